//! Deleting the features of a source that a whole delivery lacks.
//!
//! A delivery in `sync` mode is all of its source. The files of an archive may be of several
//! sources and schemas, so each such pair is a scope with its own deletions. A scope that would
//! lose more than half of its features is refused: its file is probably an extract.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::failure::Result;
use crate::job::receipt::Receipt;
use crate::job::steps::{Delivery, Stages, TargetSchema};
use crate::mapping::Mapping;
use crate::model::catalogue::keys;
use crate::store::apply::Leftovers;
use crate::store::{ManagedTable, Tx, catalog};

/// The scopes of a delivery, in the order in which its files had them.
#[derive(Default)]
pub(super) struct SyncScopes(Vec<SyncScope>);

/// A source in a schema, which the delivery is the whole of.
struct SyncScope {
    schema: String,
    source: String,
    /// Its tables, each with the number of features that the delivery has inserted through a stage.
    inserted: BTreeMap<String, u64>,
}

impl SyncScopes {
    /// Takes in all the tables of a conversion table, whether or not the file has features for
    /// them.
    pub fn cover(&mut self, target: &TargetSchema, mapping: &Mapping) {
        for rule in &mapping.tables {
            self.note_inserted(target, &rule.table, 0);
        }
    }

    pub fn note_inserted(&mut self, target: &TargetSchema, table: &str, count: u64) {
        *self
            .scope_of(target)
            .inserted
            .entry(table.to_owned())
            .or_default() += count;
    }

    fn scope_of(&mut self, target: &TargetSchema) -> &mut SyncScope {
        let known = self
            .0
            .iter()
            .position(|scope| scope.schema == target.schema && scope.source == target.source);
        let place = known.unwrap_or(self.0.len());
        if known.is_none() {
            self.0.push(SyncScope {
                schema: target.schema.clone(),
                source: target.source.clone(),
                inserted: BTreeMap::new(),
            });
        }
        &mut self.0[place]
    }

    pub fn delete_leftovers(
        &self,
        tx: &mut Tx<'_>,
        delivery: Delivery<'_>,
        stages: &Stages,
        receipt: &mut Receipt,
    ) -> Result<()> {
        for scope in &self.0 {
            for leftovers in scope.leftovers(tx, delivery, stages)? {
                let table = &leftovers.table.table.name;
                if !delivery.options.permit.allows_table(table) {
                    return Err(keys::sync_changes_forbidden_table(table).into());
                }
                let deleted = leftovers.delete(tx)?;
                receipt.count_changes(&scope.schema, table, [0, 0, deleted]);
            }
        }
        Ok(())
    }
}

impl SyncScope {
    /// The features to delete, with tables that refer to others first.
    fn leftovers(
        &self,
        tx: &mut Tx<'_>,
        delivery: Delivery<'_>,
        stages: &Stages,
    ) -> Result<Vec<Leftovers<'_>>> {
        let relations = catalog::relations(tx, &self.schema)?;
        let mut leftovers = Vec::new();
        let mut stored_before = 0;
        for table in ManagedTable::among(&relations) {
            let Some(inserted) = self.inserted.get(&table.table.name) else {
                continue;
            };
            if table.created_by == Some(delivery.id) {
                continue;
            }
            let found = Leftovers::find(tx, table, &self.source, stages.remaining())?;
            stored_before += found.of_source.saturating_sub(*inserted);
            if found.count > 0 {
                leftovers.push(found);
            }
        }
        let lacking: u64 = leftovers.iter().map(|found| found.count).sum();
        if lacking * 2 > stored_before && !delivery.options.force {
            return Err(keys::sync_deletes_most(lacking, stored_before, &self.source).into());
        }
        leftovers.sort_by_cached_key(|found| {
            Reverse(catalog::depth(&relations, &found.table.table.name))
        });
        Ok(leftovers)
    }
}
