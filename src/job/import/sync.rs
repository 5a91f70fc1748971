//! Deleting the features of a source that a whole delivery lacks.
//!
//! A delivery in `sync` mode is all of its source. The files of an archive may be of several
//! sources and schemas, so each such pair is a scope with its own deletions. A scope that would
//! lose more than half of its features is refused: its file is probably an extract.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::failure::Result;
use crate::job::receipt::Receipt;
use crate::job::steps::{Delivery, Permit, Stages, TargetSchema};
use crate::mapping::Mapping;
use crate::model::catalogue::keys;
use crate::store::apply::{Constants, Leftovers};
use crate::store::{ManagedTable, Tx, alterations, relation};

/// The scopes of a delivery, in the order in which its files had them.
#[derive(Default)]
pub(super) struct SyncScopes(Vec<SyncScope>);

/// A source in a schema, which the delivery is the whole of.
struct SyncScope {
    schema: String,
    source: String,
    tables: BTreeMap<String, ScopeTable>,
}

#[derive(Default)]
struct ScopeTable {
    /// Those of each of its rules. A row that has none of them came by another conversion table.
    constants: Vec<Constants>,
    /// How many features the delivery has inserted through a stage.
    inserted: u64,
}

impl SyncScopes {
    /// Takes in all the tables of a conversion table, whether or not the file has features for
    /// them.
    pub fn cover(&mut self, target: &TargetSchema, mapping: &Mapping) {
        for rule in &mapping.tables {
            let constants: Constants = rule.set.clone().into_iter().collect();
            let known = &mut self.table_of(target, &rule.table).constants;
            if !known.contains(&constants) {
                known.push(constants);
            }
        }
    }

    pub fn note_inserted(&mut self, target: &TargetSchema, table: &str, count: u64) {
        self.table_of(target, table).inserted += count;
    }

    fn table_of(&mut self, target: &TargetSchema, table: &str) -> &mut ScopeTable {
        let tables = &mut self.scope_of(target).tables;
        tables.entry(table.to_owned()).or_default()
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
                tables: BTreeMap::new(),
            });
        }
        &mut self.0[place]
    }

    /// Deletes from the tables that are `chosen`.
    pub fn delete_leftovers(
        &self,
        tx: &mut Tx<'_>,
        delivery: Delivery<'_>,
        stages: &Stages,
        chosen: impl Fn(&ManagedTable) -> bool,
        receipt: &mut Receipt,
    ) -> Result<()> {
        for scope in &self.0 {
            for leftovers in scope.leftovers(tx, delivery, stages)? {
                let table = &leftovers.table;
                if chosen(table) {
                    require_permit(tx, &delivery.options.permit, &leftovers)?;
                    let counts = [0, 0, leftovers.delete(tx)?];
                    receipt.count_changes(table.schema(), table.table.present_name(), counts);
                }
            }
        }
        Ok(())
    }
}

fn require_permit(tx: &mut Tx<'_>, permit: &Permit, leftovers: &Leftovers<'_>) -> Result<()> {
    let table = &leftovers.table.table;
    let problem = if !permit.allows_table(table) {
        keys::sync_changes_forbidden_table(table.present_name())
    } else if permit.forbidden().deletions {
        keys::delete_forbidden(table.present_name())
    } else {
        return Ok(());
    };
    Err(leftovers.name_each(tx, &problem)?.into())
}

impl SyncScope {
    /// The features to delete, with tables that refer to others first.
    fn leftovers(
        &self,
        tx: &mut Tx<'_>,
        delivery: Delivery<'_>,
        stages: &Stages,
    ) -> Result<Vec<Leftovers<'_>>> {
        let relations = alterations::read_schema(tx, &self.schema, &[])?;
        let mut leftovers = Vec::new();
        let mut stored_before = 0;
        for table in ManagedTable::among(&relations) {
            let Some(covered) = self.tables.get(&table.table.name) else {
                continue;
            };
            if table.created_by == Some(delivery.id) {
                continue;
            }
            let rules = &covered.constants;
            let found = Leftovers::find(tx, table, &self.source, rules, stages.remaining())?;
            stored_before += found.of_source.saturating_sub(covered.inserted);
            if found.count > 0 {
                leftovers.push(found);
            }
        }
        let lacking: u64 = leftovers.iter().map(|found| found.count).sum();
        if lacking * 2 > stored_before && !delivery.options.force {
            return Err(keys::sync_deletes_most(lacking, stored_before, &self.source).into());
        }
        leftovers.sort_by_cached_key(|found| {
            Reverse(relation::depth(&relations, &found.table.table.name))
        });
        Ok(leftovers)
    }
}
