//! The features of a source that a whole delivery lacks.
//!
//! A delivery may be an archive of many files, and a stage is emptied for the next one. So the
//! features that a stage names are first noted as seen. At the end, what is neither seen nor still
//! in a stage is left over.

use super::rejected_rows::{in_savepoint, name_rejected_rows};
use super::{STORED, Stage, report};
use crate::failure::{Failure, Result};
use crate::model::{Problem, Problems};
use crate::store::alterations::Need;
use crate::store::identity::IdentitySql;
use crate::store::planner::run_by_hashing;
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx, feature_rows};

/// Makes the temporary tables that a delivery's sync needs.
pub fn begin_sync(tx: &mut Tx<'_>) -> Result<()> {
    Ok(tx.batch_execute(statement!("sync/begin"))?)
}

/// Notes which stored features a stage names, so that it can be used again before the sync.
pub fn note_seen(tx: &mut Tx<'_>, stage: &Stage) -> Result<()> {
    let statement = statement!(
        "sync/note_seen",
        table_id = stage.table.id(),
        key = IdentitySql::of_table(&stage.table).history_key(STORED),
        sent = stage.all_sent_rows(),
        stored = stage.stored_rows(),
    );
    stage.run_join(tx, &statement)
}

/// The values that a rule gives all its rows, by column.
pub type Constants = Vec<(String, String)>;

/// The features of one source in one table that the delivery lacks.
pub struct Leftovers<'a> {
    pub table: ManagedTable,
    source: &'a str,
    pub count: u64,
    /// The source's features in the table, leftovers included.
    pub of_source: u64,
}

impl<'a> Leftovers<'a> {
    /// Finds them among the rows of these `rules`, given the delivery's stages that have not been
    /// used again.
    pub fn find(
        tx: &mut Tx<'_>,
        table: ManagedTable,
        source: &'a str,
        rules: &[Constants],
        stages: &[Stage],
    ) -> Result<Self> {
        table.require(Need::Writing)?;
        let table_id = table.id();
        let own_stages = stages
            .iter()
            .filter(|stage| stage.table.id() == table_id && stage.source == source);
        let features_of_source = statement!(
            "sync/features_of_source",
            rows = feature_rows::all(&table),
            table_id,
            source = Literal(source),
            is_of_rules = sql::any(rules.iter().map(|rule| has_constants(&table, rule))),
        );
        let find = statement!(
            "sync/find_leftovers",
            table_id,
            source = Literal(source),
            key = IdentitySql::of_table(&table).history_key(STORED),
            table_name = Literal(table.table.present_name()),
            features_of_source,
            is_unstaged = sql::all(own_stages.map(is_not_in)),
        );
        run_by_hashing(tx, &find)?;
        let count = statement!("sync/count_leftovers", features_of_source);
        let counts = tx.query_one(&count, &[&table_id, &source])?;
        Ok(Self {
            table,
            source,
            count: sql::count(&counts, 0)?,
            of_source: sql::count(&counts, 1)?,
        })
    }

    /// Gives a problem to each of them.
    pub fn name_each(&self, tx: &mut Tx<'_>, problem: &Problem) -> Result<Problems> {
        let mut problems = Problems::default();
        let rows = sql!(
            "{table} where {filter}",
            table = leftover_table(),
            filter = self.filter()
        );
        report::counted_rows(tx, &rows, self.count, problem, &mut problems)?;
        Ok(problems)
    }

    /// Deletes them, and returns how many there were. A refusal names those that must stay.
    pub fn delete(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let filter = self.filter();
        let outcome = in_savepoint(tx, |tx| self.delete_some(tx, &filter));
        let Err(Failure::Refused(rejection)) = outcome else {
            return outcome;
        };
        let table = leftover_table();
        let problems = name_rejected_rows(tx, &table, &filter, *rejection, |tx, filter| {
            self.delete_some(tx, filter).map(|_| Problems::default())
        })?;
        Err(problems.into())
    }

    fn delete_some(&self, tx: &mut Tx<'_>, filter: &Sql) -> Result<u64> {
        let identity = IdentitySql::of_table(&self.table);
        let delete = statement!(
            "sync/delete_leftovers",
            table = self.table.name(),
            filter,
            is_leftover = identity.has_history_key(STORED, &sql!("leftover.key")),
        );
        Ok(tx.execute(&delete, &[])?)
    }

    /// Selects them in the table of all leftovers.
    fn filter(&self) -> Sql {
        let (table_id, source) = (self.table.id(), Literal(self.source));
        sql!(
            "table_id = {table_id} and source = {source}",
            table_id,
            source
        )
    }
}

fn leftover_table() -> Sql {
    sql!("pg_temp.geobridge_leftover")
}

/// No row has a constant whose column no file has made yet.
fn has_constants(table: &ManagedTable, constants: &Constants) -> Sql {
    let tests = constants
        .iter()
        .map(|(name, value)| match table.column(name) {
            Some(column) => STORED.has_value(&column.name, value),
            None => sql!("false"),
        });
    sql!("({tests})", tests = sql::all(tests))
}

/// Whether the stage lacks the stored feature.
fn is_not_in(stage: &Stage) -> Sql {
    sql!(
        "not exists (select from {sent} as sent where {same_feature})",
        sent = stage.all_sent_rows(),
        same_feature = stage.same_feature(),
    )
}
