//! Deleting the features of a source that a whole delivery lacks.

use super::write::Target;
use super::{Delivery, not_permitted};
use crate::failure::Result;
use crate::mapping::Mapping;
use crate::model::Problem;
use crate::store::apply::{Leftovers, Stage};
use crate::store::{Tx, catalog};

/// What one member of a delivery is the whole of.
pub(super) struct Scope {
    schema: String,
    source: String,
    tables: Vec<String>,
}

impl Scope {
    pub fn new(target: &Target, mapping: &Mapping) -> Self {
        let tables = mapping.tables.iter().map(|rule| rule.table.clone()).collect();
        Self { schema: target.schema.clone(), source: target.source.clone(), tables }
    }
}

impl Delivery<'_> {
    pub(super) fn delete_leftovers(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        let mut scopes = std::mem::take(&mut self.scopes);
        scopes.sort_by(|one, other| (&one.schema, &one.source).cmp(&(&other.schema, &other.source)));
        for members in scopes.chunk_by(|one, other| one.schema == other.schema && one.source == other.source) {
            self.sync(tx, &members[0].schema, &members[0].source, |table| {
                members.iter().any(|scope| scope.tables.iter().any(|it| it == table))
            })?;
        }
        Ok(())
    }

    fn sync(&mut self, tx: &mut Tx<'_>, schema: &str, source: &str, covers: impl Fn(&str) -> bool) -> Result<()> {
        let relations = catalog::relations(tx, schema)?;
        let mut leftovers = Vec::new();
        let mut before = 0;
        for relation in relations.iter().filter(|relation| covers(&relation.table.name) && relation.id.is_some()) {
            if relation.created_by == Some(self.id) {
                continue;
            }
            let is_here = |written: &&super::write::Written| {
                written.schema == schema
                    && written.source == source
                    && written.stage.relation.table.name == relation.table.name
            };
            let stages: Vec<&Stage> = self.written.iter().filter(is_here).map(|written| &written.stage).collect();
            let found = Leftovers::find(tx, relation, source, &stages)?;
            before += found
                .of_source
                .saturating_sub(self.written.iter().filter(is_here).map(|written| written.inserted).sum());
            leftovers.push(found);
        }
        let lacking: u64 = leftovers.iter().map(|found| found.count).sum();
        if lacking * 2 > before && !self.options.force {
            return Err(Problem::error(
                "sync-deletes-most",
                format!(
                    "the file lacks {lacking} of the {before} features of source {source}, which a sync would delete"
                ),
                "Check that the file is whole and its --source right. If the deletion is meant, use --force.",
            )
            .into());
        }
        leftovers.sort_by_key(|found| std::cmp::Reverse(catalog::depth(&relations, &found.relation.table.name)));
        for found in leftovers.iter().filter(|found| found.count > 0) {
            let table = &found.relation.table.name;
            if !self.may_write(table) {
                return Err(not_permitted(format!(
                    "a sync would delete from table {table}, which this sender may not change"
                ))
                .into());
            }
            self.receipt.count_changes(schema, table, [0, 0, found.delete(tx)?]);
        }
        Ok(())
    }
}
