//! Which tables an export reads, by which rules, and in which system.
//!
//! [`Plan::new`] turns what the user asked for into that, and finds the user's mistakes before any
//! row is read. A plan then gives a scan for each of its tables.

use std::collections::BTreeSet;

use super::{ExportedTable, Selection, rules, system, table};
use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::job::{check_settings, format_named};
use crate::mapping::Mapping;
use crate::mapping::spec::FileRules;
use crate::store::catalog::{self, Relation};
use crate::store::scan::{Filter, Scan};
use crate::store::systems::System;
use crate::store::{Tx, locks, mappings, tables};

/// How many sources a message names.
pub(super) const LISTED_SOURCES: usize = 20;

pub struct Plan {
    pub schema: String,
    pub format: &'static Format,
    /// In the order of the file. Those that are not selected are here too.
    pub tables: Vec<ExportedTable>,
    pub filter: Filter,
    /// The conversion table of the format itself, if there is one.
    pub mapping: Option<Mapping>,
    /// What the file does not say about itself.
    pub file: FileRules,
    /// The system of the file.
    pub srid: i32,
    pub system: System,
}

impl Plan {
    /// Without a `format`, it is that of the conversion table.
    pub fn new(
        tx: &mut Tx<'_>,
        selection: &Selection,
        format: Option<&'static Format>,
    ) -> Result<Self> {
        let schema = selection.schema_for(format)?;
        let relations = catalog::relations(tx, &schema)?;
        let stored = mappings::stored(tx, &schema)?;
        let format = match format {
            Some(format) => format,
            None => format_of_mapping(selection.mapping.as_ref().or(stored.first()), &schema)?,
        };
        let format = format.for_export()?;

        let mappings = rules::mappings_for(selection, stored, catalog::tables(&relations), format)?;
        let mut tables = table::bind_rules(tx, &mappings, &relations, selection, format)?;
        let choices = table_choices(selection, &relations, &tables);
        require_known_tables(selection, &schema, &choices)?;
        let selected: Vec<&Relation> = table::selected(&tables)
            .map(|table| &table.relation)
            .collect();
        require_fitting_count(selected.len(), format, &schema, &choices)?;
        selection.filter.check(tx, &selected)?;
        table::find_link_tables(tx, &mut tables)?;

        let mapping = rules::merged_of_format(&mappings, format);
        let file = file_rules(mapping.as_ref(), selection);
        check_settings(&file.settings)?;

        let srid = match file.srid.or(format.conventions.required_srid) {
            Some(wanted) => wanted,
            None => system::default_srid(tx, &tables, format, &schema)?,
        };
        system::require_reprojectable(&tables, srid)?;
        let system = system::describe(tx, &tables, srid)?;
        for table in &mut tables {
            table.write_in(tx, srid, &system)?;
        }

        table::put_in_file_order(&mut tables, format);
        Ok(Self {
            schema,
            format,
            tables,
            filter: selection.filter.clone(),
            mapping,
            file,
            srid,
            system,
        })
    }

    pub fn selected(&self) -> impl Iterator<Item = &ExportedTable> {
        table::selected(&self.tables)
    }

    pub fn selected_relations(&self) -> Vec<&Relation> {
        self.selected().map(|table| &table.relation).collect()
    }

    /// The numbers of the selected tables that are managed.
    pub fn table_ids(&self) -> Vec<i32> {
        self.selected()
            .filter_map(|table| table.relation.id)
            .collect()
    }

    /// A scan of the table's selected rows.
    pub fn scan<'a>(&'a self, table: &'a ExportedTable) -> Scan<'a> {
        self.scan_with(table, &self.filter)
    }

    /// A scan of the rows that another filter selects.
    pub fn scan_with<'a>(&self, table: &'a ExportedTable, filter: &'a Filter) -> Scan<'a> {
        Scan {
            relation: &table.relation,
            layout: table.exporter.layout(),
            filter,
            srid: self.srid,
            stroke: table.strokes_arcs,
        }
    }

    /// Has a feature that came without a key go out under its generated identifier, so that later
    /// changes can name it.
    pub(super) fn write_generated_ids(&mut self) {
        for table in &mut self.tables {
            table.exporter.writes_generated_ids = true;
        }
    }

    /// A mistyped source must not pass for an empty one.
    pub(super) fn require_known_source(&self, tx: &mut Tx<'_>) -> Result<()> {
        let Some(wanted) = &self.filter.source else {
            return Ok(());
        };
        let everything = Filter::default();
        let mut known = BTreeSet::new();
        for table in &self.tables {
            known.extend(self.scan_with(table, &everything).sources_present(tx)?);
            if known.contains(wanted.as_str()) {
                return Ok(());
            }
        }
        if known.is_empty() {
            return Ok(());
        }
        let listed: Vec<_> = known.into_iter().take(LISTED_SOURCES).collect();
        Err(Failure::Usage(format!(
            "schema {} has no features of source {wanted}; it has: {}",
            self.schema,
            listed.join(", ")
        )))
    }

    /// Starts to record the changes of selected tables that no file was ever applied to. Only a
    /// later plan knows their numbers.
    pub fn start_history(&self, tx: &mut Tx<'_>) -> Result<()> {
        let unmanaged: Vec<&ExportedTable> = self
            .selected()
            .filter(|table| table.relation.id.is_none())
            .collect();
        if unmanaged.is_empty() {
            return Ok(());
        }
        locks::write_to_schemas(tx, std::slice::from_ref(&self.schema))?;
        for table in unmanaged {
            // Another job may have done it while this one waited for the lock.
            let mut relation = tables::reload(tx, &self.schema, table.name())?;
            tables::manage(tx, &mut relation, table.exporter.layout(), None)?;
        }
        Ok(())
    }
}

fn format_of_mapping(mapping: Option<&Mapping>, schema: &str) -> Result<&'static Format> {
    match mapping {
        Some(mapping) => format_named(&mapping.format),
        None => Err(Failure::Usage(format!(
            "no file was imported into schema {schema}, so say which --format is meant"
        ))),
    }
}

/// The conversion table's rules for the file, under those of the flags.
fn file_rules(mapping: Option<&Mapping>, selection: &Selection) -> FileRules {
    let of_mapping = mapping.map(|mapping| mapping.file.clone());
    let given = FileRules {
        srid: selection.srid,
        settings: selection.settings.clone(),
        ..FileRules::default()
    };
    of_mapping.unwrap_or_default().under(&given)
}

/// What `--table` may name: the tables of a given conversion table, or else all of the schema.
fn table_choices<'a>(
    selection: &Selection,
    relations: &'a [Relation],
    tables: &'a [ExportedTable],
) -> Vec<&'a str> {
    let mut names: Vec<&str> = if selection.mapping.is_some() {
        tables.iter().map(ExportedTable::name).collect()
    } else {
        let names = relations.iter().map(|relation| &relation.table.name);
        names.map(String::as_str).collect()
    };
    names.dedup();
    names
}

fn require_known_tables(selection: &Selection, schema: &str, choices: &[&str]) -> Result<()> {
    // That there is nothing to choose from gets a message of its own.
    if choices.is_empty() {
        return Ok(());
    }
    for table in &selection.tables {
        if !choices.contains(&table.as_str()) {
            return Err(Failure::Usage(format!(
                "schema {schema} has no table {table} to export; it has: {}",
                choices.join(", ")
            )));
        }
    }
    Ok(())
}

fn require_fitting_count(
    selected: usize,
    format: &Format,
    schema: &str,
    choices: &[&str],
) -> Result<()> {
    match selected {
        0 => Err(Failure::Usage(format!(
            "schema {schema} has no tables to export"
        ))),
        2.. if format.conventions.single_table => Err(Failure::Usage(format!(
            "a {} file holds one table; choose with --table among: {}",
            format.title,
            choices.join(", ")
        ))),
        _ => Ok(()),
    }
}
