//! The identifiers under which rows go out, so that no two features merge.

use std::collections::BTreeSet;

use compact_str::format_compact;
use foldhash::HashMap;

use super::Plan;
use super::plan::Outlet;
use crate::failure::{Failure, Result};
use crate::format::{Identifiers, TableScheme};
use crate::model::Text;
use crate::store::Tx;
use crate::store::scan::{self, Namespace};
use crate::table::{Row, generated_id};

#[derive(Default)]
pub struct Naming {
    /// The sources of the selected rows.
    pub sources: Vec<Text>,
    pub rule: Rule,
}

#[derive(Default)]
pub enum Rule {
    #[default]
    AsStored,
    /// Each identifier gets the number of its source and, among these tables, of its table before
    /// it.
    Prefixed(Vec<Text>),
    /// By table, source and `source_id`.
    Handles(HashMap<(Text, Text, Text), Text>),
}

impl Naming {
    pub fn sources_of(tx: &mut Tx<'_>, plan: &Plan) -> Result<Vec<Text>> {
        let mut sources = BTreeSet::new();
        for outlet in plan.selected() {
            sources.extend(plan.scan(outlet).sources_present(tx)?);
        }
        Ok(sources.into_iter().collect())
    }

    /// `must_last` says that the reader will be sent changes to these features later.
    pub fn for_export(tx: &mut Tx<'_>, plan: &Plan, must_last: bool) -> Result<Self> {
        let sources = Self::sources_of(tx, plan)?;
        let target = &plan.format.conventions;
        let unkeyed: Vec<&Outlet> = plan
            .selected()
            .filter(|outlet| !outlet.exporter.is_keyed())
            .collect();
        // Identifiers that held within a class may not hold within a file, and the other way round.
        let by_table = unkeyed.len() > 1
            && unkeyed
                .iter()
                .any(|outlet| outlet.origin.conventions.identifiers != target.identifiers);
        if target.tables == TableScheme::Columns
            || unkeyed.is_empty()
            || sources.len() < 2 && !by_table
        {
            return Ok(Self {
                sources,
                rule: Rule::AsStored,
            });
        }
        let mut tables: Vec<Text> = plan
            .outlets
            .iter()
            .filter(|_| by_table)
            .map(|outlet| outlet.table().into())
            .collect();
        tables.dedup();
        let scans: Vec<_> = unkeyed
            .iter()
            .map(|outlet| {
                let namespace = match (target.identifiers, outlet.exporter.class_column()) {
                    (Identifiers::PerFile, _) => Namespace::Named(""),
                    (Identifiers::PerClass, Some(column)) => Namespace::ByColumn(column),
                    (Identifiers::PerClass, None) => Namespace::Named(outlet.table()),
                };
                (
                    plan.scan(outlet),
                    namespace,
                    tables
                        .iter()
                        .position(|table| table == outlet.table())
                        .unwrap_or(0),
                )
            })
            .collect();
        let Some(shared) = scan::shared_identifier(tx, &scans)? else {
            return Ok(Self {
                sources,
                rule: Rule::AsStored,
            });
        };
        let is_files_own = |identifiers| identifiers == Identifiers::PerFile;
        let may_renumber = is_files_own(target.identifiers)
            || unkeyed
                .iter()
                .all(|outlet| is_files_own(outlet.origin.conventions.identifiers));
        if sources.len() < 2 || may_renumber && !(must_last && target.deletions) {
            return Ok(Self {
                sources,
                rule: Rule::Prefixed(tables),
            });
        }
        Err(shared_by_sources(&shared, &sources))
    }

    pub fn apply(&self, outlet: &Outlet, row: &mut Row) {
        let source = || row.source.clone().unwrap_or_default();
        match &self.rule {
            Rule::AsStored => {}
            Rule::Prefixed(tables) => {
                let source = self
                    .sources
                    .binary_search(&source())
                    .unwrap_or(self.sources.len());
                outlet.exporter.rename(row, |table, id| {
                    let scope = source * tables.len().max(1)
                        + tables.iter().position(|known| known == table).unwrap_or(0)
                        + 1;
                    (!generated_id::sent_key(id).is_empty())
                        .then(|| format_compact!("{scope}-{id}"))
                });
            }
            Rule::Handles(handles) => {
                let source = source();
                outlet.exporter.rename(row, |table, id| {
                    handles
                        .get(&(table.into(), source.clone(), id.into()))
                        .cloned()
                });
            }
        }
    }
}

pub fn shared_by_sources(identifier: &str, sources: &[Text]) -> Failure {
    Failure::Usage(format!(
        "identifier {identifier} belongs to features of several sources, which one file would merge; choose one with --source: {}",
        sources
            .iter()
            .take(20)
            .map(Text::as_str)
            .collect::<Vec<_>>()
            .join(", ")
    ))
}
