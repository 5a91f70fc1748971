//! Deleting the features of a source that a whole delivery lacks.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::delivery::Delivery;
use super::target::Target;
use crate::failure::Result;
use crate::mapping::Mapping;
use crate::model::Problem;
use crate::store::apply::{Leftovers, Stage};
use crate::store::{Tx, catalog};

/// A source in a schema, which the delivery is the whole of.
pub(super) struct Scope {
    schema: String,
    source: String,
    /// Its tables, each with the number of features that the delivery has inserted through a stage.
    inserted: BTreeMap<String, u64>,
}

impl Scope {
    /// Takes in all the tables of a conversion table, whether or not the file has features for
    /// them.
    pub fn cover(&mut self, mapping: &Mapping) {
        for rule in &mapping.tables {
            self.note_inserted(&rule.table, 0);
        }
    }

    pub fn note_inserted(&mut self, table: &str, count: u64) {
        *self.inserted.entry(table.to_owned()).or_default() += count;
    }
}

impl Delivery<'_> {
    pub(super) fn scope_of(&mut self, target: &Target) -> &mut Scope {
        let known = self
            .scopes
            .iter()
            .position(|it| it.schema == target.schema && it.source == target.source);
        let place = known.unwrap_or(self.scopes.len());
        if known.is_none() {
            let (schema, source) = (target.schema.clone(), target.source.clone());
            self.scopes.push(Scope {
                schema,
                source,
                inserted: BTreeMap::new(),
            });
        }
        &mut self.scopes[place]
    }

    pub(super) fn delete_leftovers(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        std::mem::take(&mut self.scopes)
            .iter()
            .try_for_each(|scope| self.sync(tx, scope))
    }

    fn sync(&mut self, tx: &mut Tx<'_>, scope: &Scope) -> Result<()> {
        let relations = catalog::relations(tx, &scope.schema)?;
        let (mut leftovers, mut before) = (Vec::new(), 0);
        for relation in &relations {
            let Some(inserted) = scope.inserted.get(&relation.table.name) else {
                continue;
            };
            if relation.id.is_none() || relation.created_by == Some(self.id) {
                continue;
            }
            let is_here =
                |stage: &&Stage| stage.relation.id == relation.id && stage.source == scope.source;
            let stages: Vec<&Stage> = self.stages.iter().filter(is_here).collect();
            let found = Leftovers::find(tx, relation, &scope.source, &stages)?;
            before += found.of_source.saturating_sub(*inserted);
            leftovers.push(found);
        }
        leftovers.retain(|found| found.count > 0);
        let lacking: u64 = leftovers.iter().map(|found| found.count).sum();
        if lacking * 2 > before && !self.options.force {
            return Err(deletes_most(&scope.source, lacking, before).into());
        }
        leftovers.sort_by_cached_key(|found| {
            Reverse(catalog::depth(&relations, &found.relation.table.name))
        });
        for found in leftovers {
            let table = &found.relation.table.name;
            self.options.permit.require_table(table, "a sync")?;
            self.receipt
                .count_changes(&scope.schema, table, [0, 0, found.delete(tx)?]);
        }
        Ok(())
    }
}

fn deletes_most(source: &str, lacking: u64, before: u64) -> Problem {
    Problem::error(
        "sync-deletes-most",
        format!(
            "the file lacks {lacking} of the {before} features of source {source}, which a sync would delete"
        ),
        "Check that the file is whole and its --source right. If the deletion is meant, use --force.",
    )
}
