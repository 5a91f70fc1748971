//! Rows to features.
//!
//! [`Exporter::feature`] has one step for each part of a feature read it from the row: `values`,
//! `classes`, `keys`, `links` and `shapes`. The columns have the last word, since people edit them.
//! The row's detail adds what has no column, and gives the spelling that was sent for as long as
//! that agrees with the column.
//!
//! A format that has tables and columns of its own gets the rows as they are, from `tabular`.

mod adopt;
mod classes;
mod departures;
mod keys;
mod links;
mod rule;
mod shapes;
mod tabular;
mod values;

pub use adopt::adopt_tables;

use foldhash::HashMap;

use super::detail::{self, Detail, FeatureSlot};
use super::{Mapping, spec};
use crate::failure::Result;
use crate::format::{Conversions, Format};
use crate::model::{Class, Feature, Text};
use crate::table::{Layout, Row, Table};
use departures::Departures;
use keys::IdSpelling;
use rule::ExportRule;

/// Turns the rows of one table rule into features for one format.
pub struct Exporter {
    rule: ExportRule,
    /// For links: the class that each table stands for.
    class_by_table: HashMap<Text, Text>,
    /// By column, the table of the targets of a link that has no column for that.
    pub link_tables: HashMap<String, Text>,
    /// The system of the rows.
    pub srid: i32,
    /// The reader must be able to name every feature again, so generated identifiers go out as they
    /// are.
    pub writes_generated_ids: bool,
    /// Another rule has the same table and constants, so only their classes tell their rows apart.
    pub shares_rows: bool,
}

impl Exporter {
    /// For the mapping's rule with this index. `origin` is the format whose names and spellings the
    /// mapping has, and `target` the one that is written.
    pub fn new(
        mapping: &Mapping,
        index: usize,
        table: &Table,
        (origin, target): (&'static Format, &'static Format),
    ) -> Result<Self> {
        let own = &mapping.tables[index];
        let with_same_rows = mapping
            .rules_for(&own.table)
            .filter(|other| other.set == own.set);
        Ok(Self {
            rule: ExportRule::new(mapping, index, table, origin, target)?,
            class_by_table: links::class_by_table(mapping),
            link_tables: HashMap::default(),
            srid: 0,
            writes_generated_ids: false,
            shares_rows: with_same_rows.count() > 1,
        })
    }

    /// The feature that a row stands for. `conversions` counts what it cannot say as the row does.
    pub fn feature(&self, mut row: Row, conversions: &mut Conversions) -> Feature {
        let rule = &self.rule;
        let json = row.detail.take();
        let mut detail = Detail::parse(json.as_deref());
        if !rule.spec.sends_unmapped() {
            detail
                .retain(|slot| !slot.starts_with([detail::ATTRIBUTE, detail::LINK, detail::SHAPE]));
        }
        if rule.target_is_tabular() {
            return tabular::feature(rule, row, &detail, conversions);
        }
        let slot: FeatureSlot = detail.get(detail::FEATURE).unwrap_or_default();
        let mut departures = Departures::new(rule.target);
        let ids = self.id_spelling();

        let values = values::take(rule, &mut row, &detail, &mut departures);
        let (class, code) =
            classes::class_and_code(rule, &row, values.code, &slot, &mut departures);
        let id = ids.written(&row.id);
        let key = if values.key.is_empty() {
            keys::key(rule, id, &detail)
        } else {
            values.key
        };
        let mut feature = Feature {
            class,
            code,
            key,
            record: keys::record_name(rule, &row.id, id, &detail),
            change: row.change,
            attributes: values.attributes,
            links: links::restore(self.links(&row), &self.class_by_table, ids, &detail),
            shapes: shapes::take(rule, &mut row, &detail, self.srid, &mut departures),
            native: departures.native.pass(slot.native),
            ..Feature::default()
        };
        let stated_kind = rule.spec.kind.or(slot.kind);
        feature.kind = Some(shapes::kind(stated_kind, feature.implied_kind()));
        departures.count(&feature, conversions);
        feature
    }

    fn id_spelling(&self) -> IdSpelling {
        if !self.rule.target_merges_equal_keys() {
            IdSpelling::SentKey
        } else if self.writes_generated_ids {
            IdSpelling::Whole
        } else {
            IdSpelling::WholeIfSent
        }
    }

    pub fn layout(&self) -> &Layout {
        &self.rule.route.layout
    }

    pub fn rule(&self) -> &spec::TableRule {
        &self.rule.spec
    }

    /// What a format with tables of its own calls the table.
    pub fn table_name(&self) -> &str {
        self.rule.route.present_table_name()
    }

    pub fn has_constants_of(&self, other: &Self) -> bool {
        self.rule.spec.set == other.rule.spec.set
    }

    /// Whether columns of the rule, and not `source_id`, identify a row.
    pub fn is_keyed(&self) -> bool {
        !self.layout().identity.is_source_id()
    }

    /// Whether its key columns go out as the feature's key, and not as attributes.
    pub fn key_is_identifier(&self) -> bool {
        let mut values = self.rule.route.values.iter();
        values
            .any(|value| value.is_key && !self.rule.is_attribute(value) && value.from != spec::CODE)
    }

    /// The columns that hold a row's code.
    pub fn code_columns(&self) -> impl Iterator<Item = &str> {
        let route = &self.rule.route;
        let columns = route.columns_from(spec::CODE).chain(route.code_column);
        columns.map(|column| route.column_name(column))
    }

    /// Whether rows of this rule can be of the class.
    pub fn takes(&self, class: &str) -> bool {
        self.rule.spec.codes.matches(class)
    }

    /// The column that tells a row's class, if there is one and the rule has no single class.
    pub fn class_column(&self) -> Option<&str> {
        if self.rule.spec.codes.single().is_some() {
            return None;
        }
        let route = &self.rule.route;
        Some(route.column_name(route.code_column?))
    }

    /// Every column whose change can give a row another class.
    pub fn class_columns(&self) -> impl Iterator<Item = &str> {
        let route = &self.rule.route;
        route
            .columns_from(spec::CODE)
            .map(|column| route.column_name(column))
            .chain(self.class_column())
    }

    /// The classes that the features may have. `codes` are the values of [`Self::class_column`].
    pub fn classes(&self, codes: Vec<Text>) -> Vec<Class> {
        if self.rule.target_is_tabular() {
            vec![tabular::class(&self.rule)]
        } else {
            classes::declarations(&self.rule, codes)
        }
    }

    /// The class that a row says it has.
    pub fn stated_class(&self, row: &Row) -> Option<Text> {
        let slot: Option<FeatureSlot> = Detail::parse(row.detail.as_deref()).get(detail::FEATURE);
        let in_detail = slot.and_then(|slot| slot.class);
        in_detail.or_else(|| self.rule.stored_code(row))
    }

    /// The links of a row: each one's name, target's table, and target's `source_id`.
    pub fn links<'a>(
        &'a self,
        row: &'a Row,
    ) -> impl Iterator<Item = (&'a Text, Option<&'a Text>, &'a Text)> {
        links::in_columns(&self.rule.route, &self.link_tables, row)
    }

    /// The columns of the links whose targets' table no column tells.
    pub fn untyped_links(&self) -> Vec<String> {
        let route = &self.rule.route;
        route
            .links
            .iter()
            .filter(|link| link.type_column.is_none())
            .map(|link| route.column_name(link.column).to_owned())
            .collect()
    }

    /// Replaces the identifiers of the targets of the row's links. `rename` gets a table and an
    /// identifier.
    pub fn rename_targets(&self, row: &mut Row, rename: impl Fn(&str, &str) -> Option<Text>) {
        links::rename_targets(&self.rule.route, &self.link_tables, row, rename);
    }
}
