//! Which tables an export reads, by which rules, and in which system.
//!
//! [`Plan::new`] turns what the user asked for into that, and finds the user's mistakes before any
//! row is read. A plan then gives a scan for each of its tables.

use std::collections::BTreeSet;

use super::feed::FeedTerms;
use super::{ExportedTable, Selection, rules, system, table};
use crate::failure::{Failure, Result};
use crate::format::{Format, Substitutes};
use crate::job::{check_settings, format_named};
use crate::mapping::spec::FileRules;
use crate::mapping::{Mapping, additions, stored_with_known_names};
use crate::model::{Header, Problems};
use crate::store::alterations::{self, Need};
use crate::store::relation::{self, Relation};
use crate::store::scan::{Filter, Keys, Scan};
use crate::store::systems::System;
use crate::store::{Tx, locks, mappings, tables};
use crate::table::Table;

/// How many sources a message names.
pub(super) const LISTED_SOURCES: usize = 20;

pub struct Plan {
    pub schema: String,
    /// The schema that the tables' files were imported into. It is another after a rename.
    pub(super) home: String,
    pub format: &'static Format,
    /// In the order of the file. Those that are not selected are here too.
    pub tables: Vec<ExportedTable>,
    pub filter: Filter,
    /// The tables that a feed of the whole schema does not have, by their present names.
    pub(super) left_out: Vec<String>,
    /// The conversion table that the user gave, with the known names.
    pub(super) given: Option<Mapping>,
    /// The conversion table of the format itself, if there is one.
    pub mapping: Option<Mapping>,
    /// What the file does not say about itself.
    pub file: FileRules,
    /// The system of the file.
    pub srid: i32,
    pub system: System,
    /// The header that earlier files had, if this one must repeat it.
    pub(super) header: Option<Header>,
    /// What earlier files wrote in place of names, which this one must repeat.
    pub substitutes: Substitutes,
}

impl Plan {
    /// Without a `format`, it is that of the conversion table.
    pub fn new(
        tx: &mut Tx<'_>,
        selection: &Selection,
        format: Option<&'static Format>,
    ) -> Result<Self> {
        let schema = selection.schema_for(format)?;
        let relations = alterations::read_schema(tx, &schema, &selection.named_tables())?;
        let existing = relation::tables(&relations);
        let (home, stored) = stored_mappings(tx, &schema, &relations)?;
        let selection = &selection.with_known_names(&existing, &stored);
        let format = match format {
            Some(format) => format,
            None => format_of_mapping(selection.mapping.as_ref().or(stored.first()), &schema)?,
        };
        let format = format.for_export()?;

        let mappings = rules::mappings_for(selection, stored.clone(), existing, format)?;
        let mut tables =
            table::bind_rules(tx, &mappings, &relations, (selection, &stored), format)?;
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
            None => system::default_srid(tx, &tables, format, &home)?,
        };
        system::require_reprojectable(&tables, srid)?;
        let system = system::describe(tx, &tables, srid)?;
        for table in &mut tables {
            table.write_in(tx, srid, &system)?;
        }

        table::put_in_file_order(&mut tables, format);
        let left_out = relations
            .iter()
            .filter(|it| selection.leaves_out(it, &stored));
        let terms = selection.terms.as_deref();
        Ok(Self {
            left_out: left_out.map(|it| it.table.present_name().into()).collect(),
            given: selection.mapping.clone(),
            header: terms.and_then(FeedTerms::header),
            substitutes: terms
                .map(FeedTerms::substitutes)
                .cloned()
                .unwrap_or_default(),
            schema,
            home,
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

    /// Whether no row of any table is left out, but for those of other sources.
    pub fn takes_all_rows(&self) -> bool {
        self.filter.is_everything() && self.tables.iter().all(|table| table.selected)
    }

    /// The tables, each as its rules.
    pub(super) fn rules_by_table(&self) -> impl Iterator<Item = &[ExportedTable]> {
        self.tables.chunk_by(|one, next| one.name() == next.name())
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

    /// Later changes must be able to name each feature. So one that came without a key goes out
    /// under its generated identifier, and a row with nothing in a key column stays behind.
    pub(super) fn prepare_for_changes(&mut self) {
        self.filter.keys = Keys::Whole;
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

    /// Like [`Self::new`], for a job that needs the tables' history to go on. It first follows what
    /// people have done to them.
    pub fn after_following(
        tx: &mut Tx<'_>,
        selection: &Selection,
        format: Option<&'static Format>,
    ) -> Result<Self> {
        // A feed's report names the tables that were taken up, as those that it sends whole.
        let mut unused_warnings = Problems::default();
        alterations::follow_schema(tx, &selection.schema_for(format)?, &mut unused_warnings)?;
        Self::new(tx, selection, format)
    }

    /// Starts to record the changes of selected tables that no file was ever applied to. Only a
    /// later plan knows their numbers. Also has the names of their columns last through renames,
    /// since a partner is about to rely on them.
    pub fn start_history(&self, tx: &mut Tx<'_>) -> Result<()> {
        let mut due: Vec<&ExportedTable> = self.selected().collect();
        due.retain(|table| {
            let relation = &table.relation;
            !relation.is_view()
                && (relation.id.is_none()
                    || tables::has_new_names(relation, table.exporter.layout()))
        });
        if due.is_empty() {
            return Ok(());
        }
        locks::write_to_schemas(tx, std::slice::from_ref(&self.schema))?;
        // Another job may have done it while this one waited for the lock.
        for relation in &mut alterations::read_schema(tx, &self.schema, &[])? {
            let name = relation.table.name.clone();
            for table in due.iter().filter(|table| table.name() == name) {
                let layout = table.exporter.layout();
                tables::manage(tx, relation, layout, None)?;
                if tables::has_new_names(relation, layout) {
                    tables::remember_names(tx, relation, layout, &mut Problems::default())?;
                }
            }
        }
        Ok(())
    }

    /// Fails unless the changes of each selected table can be relied on. A view has none, and goes
    /// out whole.
    pub(super) fn require_history(&self) -> Result<()> {
        let mut tables = self.selected().filter(|table| !table.relation.is_view());
        tables.try_for_each(|table| table.relation.require(Need::History))
    }
}

/// The schema's conversion tables under the known names, with what check-ins have added. They may
/// be those of another schema, which is returned with them.
fn stored_mappings(
    tx: &mut Tx<'_>,
    schema: &str,
    relations: &[Relation],
) -> Result<(String, Vec<Mapping>)> {
    let tables = relation::tables(relations);
    let (home, bodies) = mappings::of_tables::<Mapping>(tx, schema, relations)?;
    let known = bodies
        .iter()
        .map(|it| stored_with_known_names(&it.mapping, &tables));
    let mut stored: Vec<Mapping> = known.collect();
    for added in mappings::of_checkins::<Mapping>(tx, &home)? {
        let added = stored_with_known_names(&added, &tables);
        additions::add_to(&mut stored, &added.format, &added.tables);
    }
    Ok((home, stored))
}

fn format_of_mapping(mapping: Option<&Mapping>, schema: &str) -> Result<&'static Format> {
    match mapping {
        Some(mapping) => format_named(&mapping.format),
        None => Err(Failure::Usage(format!(
            "no file was imported into schema {schema}, so say which --format is meant"
        ))),
    }
}

/// The conversion table's rules for the file, under those of the flags, unless a feed has its own.
fn file_rules(mapping: Option<&Mapping>, selection: &Selection) -> FileRules {
    let of_mapping = mapping.map(|mapping| mapping.file.clone());
    let given = FileRules {
        srid: selection.srid,
        settings: selection.settings.clone(),
        ..FileRules::default()
    };
    let todays = of_mapping.unwrap_or_default().under(&given);
    match &selection.terms {
        Some(terms) => terms.file_rules(todays),
        None => todays,
    }
}

/// What `--table` may name: the tables of a given conversion table, or else all of the schema.
fn table_choices<'a>(
    selection: &Selection,
    relations: &'a [Relation],
    tables: &'a [ExportedTable],
) -> Vec<&'a Table> {
    let mut choices: Vec<&Table> = if selection.mapping.is_some() {
        tables.iter().map(|table| &table.relation.table).collect()
    } else {
        relations.iter().map(|relation| &relation.table).collect()
    };
    choices.dedup_by_key(|table| &table.name);
    choices
}

fn listed(choices: &[&Table]) -> String {
    let names: Vec<&str> = choices.iter().map(|table| table.present_name()).collect();
    names.join(", ")
}

fn require_known_tables(selection: &Selection, schema: &str, choices: &[&Table]) -> Result<()> {
    // That there is nothing to choose from gets a message of its own.
    if choices.is_empty() {
        return Ok(());
    }
    for table in &selection.tables {
        if choices.iter().all(|choice| choice.name != *table) {
            return Err(Failure::Usage(format!(
                "schema {schema} has no table {table} to export; it has: {}",
                listed(choices)
            )));
        }
    }
    Ok(())
}

fn require_fitting_count(
    selected: usize,
    format: &Format,
    schema: &str,
    choices: &[&Table],
) -> Result<()> {
    match selected {
        0 => Err(Failure::Usage(format!(
            "schema {schema} has no tables to export"
        ))),
        2.. if format.conventions.single_table => Err(Failure::Usage(format!(
            "a {} file holds one table; choose with --table among: {}",
            format.title,
            listed(choices)
        ))),
        _ => Ok(()),
    }
}
