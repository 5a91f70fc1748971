//! Rows to features.

mod adopt;
mod classes;
mod columns;
mod keys;
mod shapes;

pub use adopt::adopt_tables;

use foldhash::HashMap;

use super::Mapping;
use super::detail::{self, Detail, FeatureSlot, ValueSlot};
use super::route::{Route, ValueRoute};
use super::spec::{self, TableRule, Unlisted};
use crate::failure::Result;
use crate::format::{self, Conversions, Format};
use crate::model::{Attribute, Feature, KeyPart, Text, ValueType};
use crate::table::{Cell, Holds, Layout, Row, Table};

/// What one feature cannot say as its row does.
#[derive(Default)]
#[allow(
    clippy::struct_excessive_bools,
    reason = "each is a conversion of its own"
)]
struct Departures {
    foreign_detail: bool,
    unlisted_value: bool,
    required_missing: bool,
    other_code: bool,
    geometry_elsewhere: bool,
}

impl Departures {
    fn count(&self, feature: &Feature, conversions: &mut Conversions) {
        if self.foreign_detail {
            let rule = "Flags and styles that only the original format has were left out.";
            conversions.count("native-detail-left-out", rule, feature);
        }
        if self.unlisted_value {
            conversions.count(
                "value-not-listed",
                "A value that its list lacks was written as it is stored.",
                feature,
            );
        }
        if self.required_missing {
            conversions.count(
                "required-missing",
                "A required attribute was written without a value.",
                feature,
            );
        }
        if self.other_code {
            let rule = "A code that the table's rule does not match became the rule's own.";
            conversions.count("code-replaced", rule, feature);
        }
        if self.geometry_elsewhere {
            let rule = "A kept geometry without a column cannot be reprojected, and was left out.";
            conversions.count("kept-geometry-left-out", rule, feature);
        }
    }
}

/// Turns the rows of one table rule into features for one format.
pub struct Exporter {
    route: Route,
    rule: TableRule,
    /// The code of a row that tells none.
    usual_class: Text,
    /// The format whose names and spellings the mapping has.
    origin: &'static Format,
    target: &'static Format,
    /// For links: the class that each table stands for.
    classes: HashMap<Text, Text>,
    /// By column, the table of the targets of a link that has no column for that.
    pub link_tables: HashMap<String, Text>,
    /// The system of the rows.
    pub srid: i32,
    /// The reader must be able to name every feature again, so made-up identifiers go out as they
    /// are.
    pub made_up_ids_stand: bool,
    /// Another rule has the same table and constants, so only their classes tell their rows apart.
    pub shares_rows: bool,
}

impl Exporter {
    pub fn new(
        mapping: &Mapping,
        rule: usize,
        table: &Table,
        (origin, target): (&'static Format, &'static Format),
    ) -> Result<Self> {
        let mut route = Route::new(
            (rule, &mapping.tables[rule]),
            Some(table),
            &origin.conventions,
            |_| None,
        )?;
        for column in route
            .layout
            .columns
            .iter_mut()
            .filter(|column| column.holds.is_geometry())
        {
            column.holds = table
                .column(&column.name)
                .map_or(column.holds, |existing| existing.holds);
        }
        let class_of = |rule: &TableRule| {
            Text::from(
                rule.codes
                    .literals()
                    .next()
                    .unwrap_or_else(|| rule.table.clone()),
            )
        };
        let classes = mapping
            .tables
            .iter()
            .rev()
            .map(|rule| (Text::new(&rule.table), class_of(rule)))
            .collect();
        route.layout.unless = rival_constants(mapping, rule);
        let rule = mapping.tables[rule].clone();
        let shares_rows = mapping
            .tables
            .iter()
            .filter(|other| other.table == rule.table && other.set == rule.set)
            .count()
            > 1;
        Ok(Self {
            shares_rows,
            route,
            usual_class: class_of(&rule),
            rule,
            origin,
            target,
            classes,
            link_tables: HashMap::default(),
            srid: 0,
            made_up_ids_stand: false,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.route.layout
    }

    pub fn has_constants_of(&self, other: &Self) -> bool {
        self.rule.set == other.rule.set
    }

    /// Whether rows of this rule can be of the class.
    pub fn takes(&self, class: &str) -> bool {
        self.rule.codes.matches(class)
    }

    /// Whether columns of the rule, and not `source_id`, identify a row.
    pub fn is_keyed(&self) -> bool {
        !self.route.layout.identity.is_source_id()
    }

    /// Whether a part of the key, and so no attribute, is what the value becomes.
    fn is_key_part(&self, value: &ValueRoute) -> bool {
        value.from == spec::ID
            || (value.is_key && self.origin.conventions.named_keys && value.from != spec::CODE)
    }

    pub fn feature(&self, mut row: Row, conversions: &mut Conversions) -> Feature {
        let json = row.detail.take();
        let detail = Detail::parse(json.as_deref());
        if self.target.conventions.tables == format::TableScheme::Columns {
            return self.row_as_feature(row, &detail, conversions);
        }
        let slot: FeatureSlot = detail.get(detail::FEATURE).unwrap_or_default();
        let mut feature = Feature {
            change: row.change,
            ..Feature::default()
        };
        feature.attributes.reserve(self.route.values.len());
        let mut departures = Departures::default();
        let code = self.add_values(&mut feature, &mut row, &detail, &mut departures);
        departures.other_code = !self.classify(&mut feature, &row, code, &slot);
        self.identify(&mut feature, &row, &detail);
        self.add_links(&mut feature, &row, &detail);
        self.add_shapes(&mut feature, &mut row, &detail, &mut departures);
        let implied = feature.implied_kind();
        let stated = self
            .rule
            .kind
            .or(slot.kind)
            .filter(|kind| shapes::is_drawn_as(*kind, implied));
        feature.kind = Some(stated.unwrap_or(implied));
        feature.native = slot
            .native
            .take(self.target.name, &mut departures.foreign_detail);
        departures.count(&feature, conversions);
        feature
    }

    /// Moves the row's values to attributes and parts of the key. Returns what a `$code` column
    /// says.
    fn add_values(
        &self,
        feature: &mut Feature,
        row: &mut Row,
        detail: &Detail<'_>,
        departures: &mut Departures,
    ) -> Option<Text> {
        let mut code = None;
        let names_differ = self.route.attributes.values().len() == self.route.values.len();
        for value in &self.route.values {
            let cell = std::mem::take(row.cell_mut(value.column));
            if value.from == spec::CODE || self.is_key_part(value) {
                self.spell(value, cell, detail, |text| {
                    match (value.from.as_str(), text) {
                        (_, None) if value.is_key => row.id.clear(),
                        (_, None) => {}
                        (spec::CODE, text) => code = text,
                        (spec::ID, Some(text)) if value.is_key => row.id = text,
                        (spec::ID, _) => {}
                        (_, Some(text)) => feature.key.push(KeyPart {
                            name: value.from.clone(),
                            value: text,
                        }),
                    }
                });
            } else if names_differ || self.is_first_of_name(value) {
                let (name, converter) = (attribute_name(value), &value.converter);
                self.spell(value, cell, detail, |text| {
                    departures.unlisted_value |= converter.rule.unlisted == Unlisted::Refuse
                        && text
                            .as_ref()
                            .is_some_and(|text| converter.is_unlisted(text));
                    departures.required_missing |= converter.rule.required && text.is_none();
                    feature.attributes.push(Attribute {
                        name: name.clone(),
                        value: text,
                    });
                });
            }
        }
        for (name, values) in detail.marked::<Vec<Option<Text>>>(detail::ATTRIBUTE) {
            // It may have been given a column since it was kept, and then counts only while that is
            // null.
            if self.route.values.iter().any(|value| value.from == name) {
                if feature
                    .attributes
                    .iter()
                    .any(|attribute| attribute.name == name && attribute.value.is_some())
                {
                    continue;
                }
                feature
                    .attributes
                    .retain(|attribute| attribute.name != name);
            }
            feature
                .attributes
                .extend(values.into_iter().map(|value| Attribute {
                    name: name.into(),
                    value,
                }));
        }
        code
    }

    /// Several columns may read one attribute, and the first gives it back.
    fn is_first_of_name(&self, value: &ValueRoute) -> bool {
        self.route
            .values
            .iter()
            .find(|other| other.from == value.from)
            .is_none_or(|first| first.column == value.column)
    }

    /// Gives a cell's values as the file has them: as they were sent while that still agrees.
    fn spell(
        &self,
        route: &ValueRoute,
        cell: Cell,
        detail: &Detail<'_>,
        mut give: impl FnMut(Option<Text>),
    ) {
        let (converter, column) = (&route.converter, &self.route.layout.columns[route.column]);
        if let Some(ValueSlot { sent }) = detail.get(&column.name) {
            let stored: Vec<_> = if cell == Cell::Null {
                vec![None]
            } else {
                cell.values().collect()
            };
            let is_array = matches!(column.holds, Holds::Value { array: true, .. });
            let agrees = sent
                .iter()
                .zip(&stored)
                .all(|(sent, stored)| converter.agrees(sent.as_ref(), *stored));
            let same_spelling =
                self.origin.name == self.target.name || converter.holds == ValueType::Text;
            if agrees
                && same_spelling
                && (sent.len() == stored.len() || !is_array && !sent.is_empty())
            {
                return sent.into_iter().for_each(give);
            }
        }
        let spell = |stored: Text| match (!converter.is_plain())
            .then(|| converter.holds.parse(&stored))
            .flatten()
        {
            Some(value) => converter.write(&value, &self.target.conventions.spelling),
            None => stored,
        };
        match cell {
            Cell::One(stored) => give(Some(spell(stored))),
            Cell::Many(stored) if !stored.is_empty() => stored
                .into_iter()
                .for_each(|stored| give(stored.map(spell))),
            _ => give(None),
        }
    }
}

/// The constants of the table's other rules that come before this one's: narrower ones, and earlier
/// ones.
fn rival_constants(mapping: &Mapping, own: usize) -> Vec<Vec<(String, String)>> {
    let covers = |one: &TableRule, other: &TableRule| {
        other
            .set
            .iter()
            .all(|(column, value)| one.set.get(column) == Some(value))
    };
    let rule = &mapping.tables[own];
    let rivals = mapping.tables.iter().enumerate();
    let rivals = rivals.filter(|(n, other)| {
        other.table == rule.table && !covers(rule, other) && (*n < own || covers(other, rule))
    });
    rivals
        .map(|(_, other)| other.set.clone().into_iter().collect())
        .collect()
}

fn attribute_name(value: &ValueRoute) -> Text {
    if value.from.starts_with("$$") {
        value.from[1..].into()
    } else {
        value.from.clone()
    }
}
