//! The identifiers under which rows go out, so that no two features merge.
//!
//! A stored identifier is unique only within its source and table, and a file may bring several of
//! those together. Mostly none is shared, and all go out as they are stored. Otherwise each gets a
//! number before it, provided that the partner cannot be relying on them. If the partner may be,
//! the user is asked to choose one source.

use std::collections::BTreeSet;

use compact_str::format_compact;
use foldhash::HashMap;

use super::plan::LISTED_SOURCES;
use super::{ExportedTable, Plan};
use crate::failure::{Failure, Result};
use crate::format::Identifiers;
use crate::model::Text;
use crate::store::Tx;
use crate::store::scan::{self, IdentifiedRows, Namespace, Rows};
use crate::table::{Row, generated_id};

pub struct Naming {
    /// The sources of the selected rows, sorted.
    pub sources: Vec<Text>,
    pub renaming: Renaming,
}

pub enum Renaming {
    AsStored,
    /// Each identifier gets the number of its source and, among these tables, of its table before
    /// it.
    Prefixed {
        tables: Vec<Text>,
    },
    /// The identifiers that a feed or a check-out has stored, by table, source and `source_id`. A
    /// feature with key columns is listed under an empty source and its key.
    Listed(HashMap<(Text, Text, Text), Text>),
}

impl Naming {
    pub(super) fn as_stored(sources: Vec<Text>) -> Self {
        let renaming = Renaming::AsStored;
        Self { sources, renaming }
    }

    pub fn sources_of(tx: &mut Tx<'_>, plan: &Plan) -> Result<Vec<Text>> {
        let mut sources = BTreeSet::new();
        for table in plan.selected() {
            sources.extend(plan.scan(table).sources_present(tx)?);
        }
        Ok(sources.into_iter().collect())
    }

    pub(super) fn for_export(tx: &mut Tx<'_>, plan: &Plan, rows: Rows<'_>) -> Result<Self> {
        let sources = Self::sources_of(tx, plan)?;
        let renaming = choose_renaming(tx, plan, &sources, rows)?;
        Ok(Self { sources, renaming })
    }

    /// Renames the row, and the targets of its links. Returns the row's new identifier, if any.
    pub(super) fn apply(&self, table: &ExportedTable, row: &mut Row) -> Option<Text> {
        if self.renames_nothing() {
            return None;
        }
        let source = row.source.clone().unwrap_or_default();
        let own = match self.renaming {
            Renaming::Listed(_) if table.exporter.is_keyed() => {
                self.identifier(table.name(), "", &table.exporter.layout().identity_of(row))
            }
            Renaming::Prefixed { .. } if table.exporter.key_is_identifier() => None,
            _ => self.identifier(table.name(), &source, &row.id),
        };
        if let Some(own) = &own {
            row.id.clone_from(own);
        }
        let exporter = &table.exporter;
        exporter.rename_targets(row, |table, id| self.identifier(table, &source, id));
        own
    }

    pub(super) fn renames_nothing(&self) -> bool {
        match &self.renaming {
            Renaming::AsStored => true,
            Renaming::Prefixed { .. } => false,
            Renaming::Listed(identifiers) => identifiers.is_empty(),
        }
    }

    /// The identifier under which a feature goes out, unless that is its own.
    pub(super) fn identifier(&self, table: &str, source: &str, id: &str) -> Option<Text> {
        match &self.renaming {
            Renaming::AsStored => None,
            Renaming::Prefixed { tables } => {
                let place = self.sources.binary_search_by(|it| it.as_str().cmp(source));
                let earlier_scopes = place.unwrap_or(self.sources.len()) * tables.len().max(1);
                prefixed(earlier_scopes + Self::table_number(tables, table) + 1, id)
            }
            Renaming::Listed(identifiers) => [source, ""]
                .into_iter()
                .find_map(|source| identifiers.get(&(table.into(), source.into(), id.into())))
                .cloned(),
        }
    }

    pub(super) fn table_number(tables: &[Text], table: &str) -> usize {
        tables.iter().position(|name| name == table).unwrap_or(0)
    }
}

/// A feature that came without a key needs no prefix.
fn prefixed(scope: usize, id: &str) -> Option<Text> {
    if generated_id::sent_key(id).is_empty() {
        return None;
    }
    Some(format_compact!("{scope}-{id}"))
}

fn choose_renaming(
    tx: &mut Tx<'_>,
    plan: &Plan,
    sources: &[Text],
    rows: Rows<'_>,
) -> Result<Renaming> {
    let target = &plan.format.conventions;
    // A table with key columns is known by those, whatever the source.
    let unkeyed: Vec<&ExportedTable> = plan
        .selected()
        .filter(|table| !table.exporter.is_keyed())
        .collect();
    let mixes_sources = sources.len() > 1;
    // Identifiers that held within a class may not hold within a file, and the other way round.
    let mixes_tables = unkeyed.len() > 1
        && unkeyed
            .iter()
            .any(|table| table.origin.conventions.identifiers != target.identifiers);
    let may_merge = !unkeyed.is_empty() && (mixes_sources || mixes_tables);
    if target.has_own_tables() || !may_merge {
        return Ok(Renaming::AsStored);
    }

    let mut tables: Vec<Text> = Vec::new();
    if mixes_tables {
        tables.extend(plan.tables.iter().map(|table| table.name().into()));
        tables.dedup();
    }
    let scans = unkeyed.iter().map(|table| IdentifiedRows {
        scan: plan.scan(table),
        namespace: namespace(table, target.identifiers),
        table_number: Naming::table_number(&tables, table.name()),
    });
    let Some(shared) = scan::shared_identifier(tx, &scans.collect::<Vec<_>>())? else {
        return Ok(Renaming::AsStored);
    };

    // Identifiers that hold only within one file are nobody's to rely on.
    let are_file_numbers = target.identifiers == Identifiers::PerFile
        || unkeyed
            .iter()
            .all(|table| table.origin.conventions.identifiers == Identifiers::PerFile);
    // A prefix changes with the sources, and a later change must find its feature.
    let must_last = matches!(rows, Rows::Changed(_)) && target.deletions;
    if mixes_sources && (must_last || !are_file_numbers) {
        return Err(shared_by_sources(&shared, sources));
    }
    Ok(Renaming::Prefixed { tables })
}

/// Among which features of the file the table's identifiers must differ.
fn namespace(table: &ExportedTable, identifiers: Identifiers) -> Namespace<'_> {
    match (identifiers, table.exporter.class_column()) {
        (Identifiers::PerFile, _) => Namespace::Named(""),
        (Identifiers::PerClass, Some(column)) => Namespace::ByColumn(column),
        (Identifiers::PerClass, None) => Namespace::Named(table.name()),
    }
}

pub fn shared_by_sources(identifier: &str, sources: &[Text]) -> Failure {
    let listed = &sources[..sources.len().min(LISTED_SOURCES)];
    Failure::Usage(format!(
        "identifier {identifier} belongs to features of several sources, which one file would \
         merge; choose one with --source: {}",
        listed.join(", ")
    ))
}
