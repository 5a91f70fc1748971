//! What the user asks to export, or to check out.
//!
//! A [`Selection`] is the flags as they were given. It becomes a plan only once the database has
//! said which tables and conversion tables there are.

use super::Filter;
use super::feed::FeedTerms;
use crate::failure::{Failure, Result};
use crate::format::{Format, Settings};
use crate::mapping::{self, Mapping};
use crate::model::{Extent, number};
use crate::store::Relation;
use crate::table::Table;

/// QGIS saves projects and styles in these. A project may hold passwords.
const TABLES_OF_QGIS: [&str; 2] = ["qgis_projects", "layer_styles"];

/// What to export, or to check out.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub schema: Option<String>,
    pub mapping: Option<Mapping>,
    /// None means all.
    pub tables: Vec<String>,
    pub filter: Filter,
    /// The system to write in.
    pub srid: Option<i32>,
    pub settings: Settings,
    /// Those of the feed that it is for. They come before the schema's own rules.
    pub terms: Option<Box<FeedTerms>>,
}

impl Selection {
    /// The schema that was given, or else the one that an import would fill by default.
    pub fn schema_for(&self, format: Option<&Format>) -> Result<String> {
        if let Some(schema) = &self.schema {
            return Ok(schema.clone());
        }
        if let Some(mapping) = &self.mapping {
            return Ok(mapping.schema.as_ref().unwrap_or(&mapping.format).clone());
        }
        match format {
            Some(format) if !format.conventions.has_own_tables() => Ok(format.name.to_owned()),
            _ => Err(Failure::Usage(
                "say which tables are meant, with --schema or --mapping".to_owned(),
            )),
        }
    }

    /// What `--table`, the conversion table and the feed name. Only so is a view exported.
    pub(super) fn named_tables(&self) -> Vec<&str> {
        let rules = self.mapping.iter().flat_map(|mapping| &mapping.tables);
        let names = self.tables.iter().chain(rules.map(|rule| &rule.table));
        let of_feed = self.terms.iter().flat_map(|terms| terms.table_names());
        names.chain(of_feed).map(String::as_str).collect()
    }

    /// The same, with tables and columns under the names that geobridge knows. `stored` are the
    /// schema's conversion tables.
    pub(super) fn with_known_names(&self, tables: &[Table], stored: &[Mapping]) -> Self {
        let mut known = self.clone();
        for name in &mut known.tables {
            *name = mapping::known_table_name(name, tables).to_owned();
        }
        if let Some(given) = &self.mapping {
            let stored = stored.iter().find(|stored| stored.format == given.format);
            known.mapping = Some(mapping::with_known_names(given, tables, stored));
        }
        known
    }

    /// Whether it asks for a whole schema, and names no table.
    fn is_by_schema(&self) -> bool {
        self.mapping.is_none() && self.tables.is_empty()
    }

    fn is_in_feed(&self, table: &str) -> bool {
        self.terms.as_ref().is_some_and(|it| it.has_table(table))
    }

    /// Whether the table goes out, if it has a rule. `stored` are the schema's conversion tables.
    pub(super) fn takes_table(&self, relation: &Relation, stored: &[Mapping]) -> bool {
        let name = &relation.table.name;
        if self.is_by_schema() {
            return !is_of_qgis(relation) && !self.leaves_out(relation, stored);
        }
        self.tables.is_empty() || self.tables.contains(name) || self.is_in_feed(name)
    }

    /// Whether the table would go out, if this were not for a feed that began without it.
    pub(super) fn leaves_out(&self, relation: &Relation, stored: &[Mapping]) -> bool {
        let is_unknown = self
            .terms
            .as_ref()
            .is_some_and(|it| !it.admits(relation, stored));
        self.is_by_schema() && is_unknown && !is_of_qgis(relation)
    }

    /// Whether a table that is not managed may be asked for: by its name, by the conversion table,
    /// or since all are. A feed's tables are all managed.
    pub(super) fn asks_for(&self, relation: &Relation) -> bool {
        if self.is_by_schema() {
            return self.terms.is_none() && !is_of_qgis(relation);
        }
        let names = self.named_tables();
        let table = &relation.table;
        names.contains(&table.name.as_str()) || names.contains(&table.present_name())
    }

    /// What a feed must go on exporting. Feeds store this text, so it must stay as it is.
    pub(super) fn as_flags(&self, format: &Format, schema: &str) -> String {
        let mut flags = vec![format!("--format {} --schema {schema}", format.name)];
        let mut tables = self.tables.clone();
        tables.sort();
        for table in tables {
            flags.push(format!("--table {table}"));
        }
        if let Some(source) = &self.filter.source {
            flags.push(format!("--source {source}"));
        }
        if let Some(bbox) = self.filter.bbox {
            flags.push(format!(
                "--bbox {},{},{},{}",
                bbox.west, bbox.south, bbox.east, bbox.north
            ));
        }
        if let Some(shape) = &self.filter.within {
            flags.push(format!("--within {shape}"));
        }
        if let Some(condition) = &self.filter.condition {
            flags.push(format!("--where {condition}"));
        }
        flags.join(" ")
    }
}

fn is_of_qgis(relation: &Relation) -> bool {
    TABLES_OF_QGIS.contains(&relation.table.present_name()) && !relation.table.owned
}

/// Reads `W,S,E,N`.
pub fn parse_bbox(text: &str) -> Result<Extent, String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(number::parse).collect();
    match numbers.as_deref() {
        Some(&[west, south, east, north]) if west <= east && south <= north => Ok(Extent {
            west,
            south,
            east,
            north,
        }),
        _ => Err("a box is four numbers: west, south, east and north".to_owned()),
    }
}
