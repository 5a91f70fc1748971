//! The features of a source that a whole delivery lacks.

use super::Stage;
use super::compare::run_by_hashing;
use crate::failure::Result;
use crate::store::Tx;
use crate::store::catalog::Relation;
use crate::store::untyped::{self as sql, Literal, statement};

pub struct Leftovers<'a> {
    pub relation: &'a Relation,
    source: &'a str,
    /// The source's features in the table, leftovers included.
    pub of_source: u64,
    pub count: u64,
}

impl Stage {
    /// Notes which stored features the rows name, so that the stage can be used again before the
    /// sync.
    pub fn spare_from_sync(&self, tx: &mut Tx<'_>) -> Result<()> {
        let statement = statement!(
            "sync_spare",
            table_id = self.relation.id.unwrap_or(0),
            key = self.relation.key_sql(),
            sent = self.sent("true"),
            stored = self.stored(),
        );
        self.run_joining(tx, &statement)
    }
}

impl<'a> Leftovers<'a> {
    /// Makes the temporary tables that a delivery's sync needs.
    pub fn begin(tx: &mut Tx<'_>) -> Result<()> {
        Ok(tx.batch_execute(statement!("sync_begin"))?)
    }

    /// Finds them in one table, given the delivery's remaining stages for that table and source.
    pub fn find(
        tx: &mut Tx<'_>,
        relation: &'a Relation,
        source: &'a str,
        stages: &[&Stage],
    ) -> Result<Self> {
        let table_id = relation.id.unwrap_or(0);
        let of_source = statement!(
            "sync_features",
            rows = relation.rows(None),
            table_id = table_id,
            source = Literal(source)
        );
        let lacks = |stage: &&Stage| {
            format!(
                "not exists (select from {} as s where {})",
                stage.sent("true"),
                stage.same_feature()
            )
        };
        let find = statement!(
            "sync_find",
            table_id = table_id,
            source = Literal(source),
            key = relation.key_sql(),
            of_source = of_source,
            unstaged = sql::all(stages.iter().map(lacks)),
        );
        run_by_hashing(tx, &find)?;
        let found =
            "select count(*) from pg_temp.geobridge_leftover where table_id = $1 and source = $2";
        let counts = tx.query_one(
            &format!("select ({found}), count(*) from {of_source}"),
            &[&table_id, &source],
        )?;
        Ok(Self {
            relation,
            source,
            count: sql::count(&counts, 0)?,
            of_source: sql::count(&counts, 1)?,
        })
    }

    pub fn delete(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let delete = format!(
            "delete from {} as t using pg_temp.geobridge_leftover as gone
            where gone.table_id = $1 and gone.source = $2 and {}",
            self.relation.name(),
            self.relation.has_key("gone.key")
        );
        Ok(tx.execute(&delete, &[&self.relation.id, &self.source])?)
    }
}
