//! Rows to features.

mod adopt;
mod columns;
mod shapes;

pub use adopt::adopt_tables;

use foldhash::HashMap;

use super::detail::{self, Detail, FeatureSlot, ValueSlot};
use super::import::USUAL_KEY_NAME;
use super::route::{Route, ValueRoute};
use super::spec::{self, TableRule};
use super::{Cell, Holds, Layout, Mapping, Row, Table, made_up, names};
use crate::failure::Result;
use crate::format::{self, Conversions, Format, Identifiers};
use crate::model::{Attribute, Class, Feature, Field, FieldType, KeyPart, Link, ShapeField, Target, Text, ValueType};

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
    /// The reader must be able to name every feature again, so made-up identifiers go out as they are.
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
        let mut route = Route::new((rule, &mapping.tables[rule]), Some(table), &origin.conventions, |_| None)?;
        for column in route.layout.columns.iter_mut().filter(|column| column.holds.is_geometry()) {
            column.holds = table.column(&column.name).map_or(column.holds, |existing| existing.holds);
        }
        let class_of =
            |rule: &TableRule| Text::from(rule.codes.literals().next().unwrap_or_else(|| rule.table.clone()));
        let classes = mapping.tables.iter().rev().map(|rule| (Text::new(&rule.table), class_of(rule))).collect();
        route.layout.unless = rival_constants(mapping, rule);
        let rule = mapping.tables[rule].clone();
        let shares_rows =
            mapping.tables.iter().filter(|other| other.table == rule.table && other.set == rule.set).count() > 1;
        Ok(Self {
            shares_rows,
            route,
            usual_class: class_of(&rule),
            rule,
            origin,
            target,
            classes,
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
        !self.route.layout.key.is_empty()
    }

    /// The column that tells a row's class, if there is one and the rule has no single class.
    pub fn class_column(&self) -> Option<&str> {
        let column = self.route.code_column.filter(|_| self.rule.codes.single().is_none())?;
        Some(&self.route.layout.columns[column].name)
    }

    /// Whether a part of the key, and so no attribute, is what the value becomes.
    fn is_key_part(&self, value: &ValueRoute) -> bool {
        value.from == spec::ID || (value.is_key && self.origin.conventions.named_keys && value.from != spec::CODE)
    }

    /// The classes that the features may have. `codes` are the values of [`Self::class_column`].
    pub fn classes(&self, codes: Vec<Text>) -> Vec<Class> {
        if self.target.conventions.layout == format::Layout::Columns {
            return vec![self.table_as_class()];
        }
        let columns = &self.route.layout.columns;
        let repeats = |column: usize| matches!(columns[column].holds, Holds::Value { array: true, .. });
        let attributes = self.route.values.iter().filter(|value| !self.is_key_part(value) && value.from != spec::CODE);
        let attributes = attributes.map(|value| {
            let of = if value.converter.rule.values.is_empty() { value.converter.holds } else { ValueType::Text };
            let of =
                if of == ValueType::Integer && value.converter.rule.factor.is_some() { ValueType::Numeric } else { of };
            Field { name: attribute_name(value), holds: FieldType::Value(of), repeats: repeats(value.column) }
        });
        let links = self.route.links.iter();
        let links =
            links.map(|link| Field { name: link.from.clone(), holds: FieldType::Link, repeats: repeats(link.column) });
        let fields: Vec<Field> = attributes.chain(links).collect();
        let shapes: Vec<ShapeField> =
            self.route.shapes.iter().map(|shape| self.shape_field(shape.column, self.shape_name(shape))).collect();
        let mut names: Vec<Text> = self.rule.codes.literals().map(Text::from).collect();
        names.extend(codes.into_iter().filter(|code| self.takes(code)));
        if names.is_empty() {
            names.push(self.usual_class.clone());
        }
        let class = |name| Class { name, kind: self.rule.kind, fields: fields.clone(), shapes: shapes.clone() };
        names.into_iter().map(class).collect()
    }

    pub fn feature(&self, mut row: Row, conversions: &mut Conversions) -> Feature {
        let json = row.detail.take();
        let detail = Detail::parse(json.as_deref());
        if self.target.conventions.layout == format::Layout::Columns {
            return self.row_as_feature(row, &detail, conversions);
        }
        let slot: FeatureSlot = detail.get(detail::FEATURE).unwrap_or_default();
        let mut feature = Feature { change: row.change, ..Feature::default() };
        feature.attributes.reserve(self.route.values.len());
        let mut foreign = false;
        let mut code = None;
        for value in &self.route.values {
            let cell = std::mem::take(row.cell_mut(value.column));
            if value.from == spec::CODE || self.is_key_part(value) {
                self.spell(value, cell, &detail, |text| match (value.from.as_str(), text) {
                    (_, None) => {}
                    (spec::CODE, text) => code = text,
                    (spec::ID, Some(text)) if value.is_key => row.id = text,
                    (spec::ID, _) => {}
                    (_, Some(text)) => feature.key.push(KeyPart { name: value.from.clone(), value: text }),
                });
            } else if self.route.attributes.values().len() == self.route.values.len() || self.is_first_of_name(value) {
                let name = attribute_name(value);
                self.spell(value, cell, &detail, |value| {
                    feature.attributes.push(Attribute { name: name.clone(), value });
                });
            }
        }
        for (name, values) in detail.marked::<Vec<Option<Text>>>(detail::ATTRIBUTE) {
            feature.attributes.extend(values.into_iter().map(|value| Attribute { name: name.into(), value }));
        }
        self.classify(&mut feature, &row, code, &slot);
        self.identify(&mut feature, &row, &detail);
        self.add_links(&mut feature, &row, &detail);
        self.add_shapes(&mut feature, &mut row, &detail, &mut foreign);
        let implied = feature.implied_kind();
        let is_drawn_as = |kind| shapes::is_drawn_as(kind, implied);
        feature.kind = Some(self.rule.kind.or(slot.kind).filter(|kind| is_drawn_as(*kind)).unwrap_or(implied));
        feature.native = slot.native.take(self.target.name, &mut foreign);
        if foreign {
            conversions.count(
                "native-detail-left-out",
                "Flags and styles that only the original format has were left out.",
                &feature,
            );
        }
        feature
    }

    /// Several columns may read one attribute, and the first gives it back.
    fn is_first_of_name(&self, value: &ValueRoute) -> bool {
        self.route.values.iter().find(|other| other.from == value.from).is_none_or(|first| first.column == value.column)
    }

    /// Gives a cell's values as the file has them: as they were sent while that still agrees.
    fn spell(&self, route: &ValueRoute, cell: Cell, detail: &Detail<'_>, mut give: impl FnMut(Option<Text>)) {
        let (converter, column) = (&route.converter, &self.route.layout.columns[route.column]);
        if let Some(ValueSlot { sent }) = detail.get(&column.name) {
            let stored: Vec<_> = if cell == Cell::Null { vec![None] } else { cell.values().collect() };
            let is_array = matches!(column.holds, Holds::Value { array: true, .. });
            let agrees = sent.iter().zip(&stored).all(|(sent, stored)| converter.agrees(sent.as_ref(), *stored));
            let same_spelling = self.origin.name == self.target.name || converter.holds == ValueType::Text;
            if agrees && same_spelling && (sent.len() == stored.len() || !is_array && !sent.is_empty()) {
                return sent.into_iter().for_each(give);
            }
        }
        let spell = |stored: Text| match (!converter.is_plain()).then(|| converter.holds.parse(&stored)).flatten() {
            Some(value) => converter.write(&value, &self.target.conventions.spelling),
            None => stored,
        };
        match cell {
            Cell::One(stored) => give(Some(spell(stored))),
            Cell::Many(stored) if !stored.is_empty() => stored.into_iter().for_each(|stored| give(stored.map(spell))),
            _ => give(None),
        }
    }

    /// `mapped` is what a `$code` column says, which comes before the `code` column.
    fn classify(&self, feature: &mut Feature, row: &Row, mapped: Option<Text>, slot: &FeatureSlot) {
        let told = mapped.or_else(|| row.cell(self.route.code_column?).first().cloned());
        let is_taken = |class: &&Text| **class == self.usual_class || self.takes(class);
        let (kept, told_class) = (slot.class.as_ref().filter(is_taken), told.as_ref().filter(is_taken));
        let class = if slot.code.is_some() { kept } else { told_class.or(kept) };
        feature.class = class.unwrap_or(&self.usual_class).clone();
        if slot.code.is_some() {
            feature.code = told.or_else(|| slot.code.clone());
        }
    }

    /// The key that a `source_id` is written as. Features that share one stay apart where it would merge them.
    fn key_of<'a>(&self, id: &'a str) -> &'a str {
        let original = made_up::original(id);
        let would_merge = self.target.conventions.identifiers == Identifiers::PerClass;
        if would_merge && (self.made_up_ids_stand || !original.is_empty()) { id } else { original }
    }

    /// The class that a row says it has.
    pub fn stated_class(&self, row: &Row) -> Option<Text> {
        let kept = || Detail::parse(row.detail.as_deref()).get::<FeatureSlot>(detail::FEATURE)?.class;
        kept().or_else(|| row.cell(self.route.code_column?).first().cloned())
    }

    /// Replaces the identifiers of the row and of its links' targets. `rename` gets a table and an identifier.
    pub fn rename(&self, row: &mut Row, rename: impl Fn(&str, &str) -> Option<Text>) {
        if let Some(id) = rename(&self.route.layout.table, &row.id) {
            row.id = id;
        }
        for link in &self.route.links {
            let Some(tables) = link.type_column.map(|column| row.cell(column)) else { continue };
            let targets = tables.values().zip(row.cell(link.column).values());
            let renamed: Vec<_> = targets.map(|(table, id)| rename(table?, id?)).collect();
            for (place, id) in renamed.into_iter().enumerate().filter(|(_, id)| id.is_some()) {
                row.cell_mut(link.column).set(place, id);
            }
        }
    }

    fn identify(&self, feature: &mut Feature, row: &Row, detail: &Detail<'_>) {
        let id = self.key_of(&row.id);
        feature.record = if id.is_empty() && !self.target.conventions.named_keys {
            Some(row.id.clone()).filter(|id| !id.is_empty())
        } else {
            detail.get(detail::RECORD)
        };
        if !feature.key.is_empty() || id.is_empty() {
            return;
        }
        let mut names: Vec<Text> = detail.get(detail::KEYS).unwrap_or_default();
        let parts = if names.len() > 1 { names::split_key(id) } else { Vec::new() };
        if names.len() > 1 && parts.len() == names.len() {
            let mut sorted = names.clone();
            sorted.sort_by_key(compact_str::CompactString::to_lowercase);
            feature.key = sorted.into_iter().zip(parts).map(|(name, value)| KeyPart { name, value }).collect();
            feature.key.sort_by_key(|part| names.iter().position(|name| *name == part.name));
        } else {
            names.truncate(1);
            let usual = if self.origin.conventions.named_keys { USUAL_KEY_NAME } else { "" };
            let name = names.pop().unwrap_or_else(|| self.rule.key_name.as_deref().unwrap_or(usual).into());
            feature.key.push(KeyPart { name, value: id.into() });
        }
    }

    /// The links of a row: each one's name, target's table, and target's `source_id`.
    pub fn links<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (&'a Text, Option<&'a Text>, &'a Text)> {
        self.route.links.iter().flat_map(move |link| {
            let tables = link.type_column.into_iter().flat_map(|column| row.cell(column).values());
            let pairs = row.cell(link.column).values().zip(tables.chain(std::iter::repeat(None)));
            pairs.filter_map(move |(id, table)| Some((&link.from, table, id?)))
        })
    }

    fn add_links(&self, feature: &mut Feature, row: &Row, detail: &Detail<'_>) {
        for (name, table, id) in self.links(row) {
            let target = match self.key_of(id) {
                "" => Target::Record(id.clone()),
                id => Target::Object {
                    class: table.map(|table| self.classes.get(table).unwrap_or(table).clone()),
                    id: id.into(),
                },
            };
            feature.links.push(Link::new(name.clone(), target));
        }
        for (name, targets) in detail.marked::<Vec<Target>>(detail::LINK) {
            feature.links.extend(targets.into_iter().map(|target| Link::new(name, target)));
        }
    }
}

/// The constants of the table's other rules that come before this one's: narrower ones, and earlier ones.
fn rival_constants(mapping: &Mapping, own: usize) -> Vec<Vec<(String, String)>> {
    let covers =
        |one: &TableRule, other: &TableRule| other.set.iter().all(|(column, value)| one.set.get(column) == Some(value));
    let rule = &mapping.tables[own];
    let rivals = mapping.tables.iter().enumerate();
    let rivals = rivals
        .filter(|(n, other)| other.table == rule.table && !covers(rule, other) && (*n < own || covers(other, rule)));
    rivals.map(|(_, other)| other.set.clone().into_iter().collect()).collect()
}

fn attribute_name(value: &ValueRoute) -> Text {
    if value.from.starts_with("$$") { value.from[1..].into() } else { value.from.clone() }
}
