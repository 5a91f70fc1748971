//! The features of a source that a whole delivery lacks.

use super::Stage;
use super::stage::{run_by_hashing, temporary};
use crate::failure::Result;
use crate::store::Tx;
use crate::store::catalog::Relation;
use crate::store::sql::{self, Ident, Literal};

pub struct Leftovers<'a> {
    pub relation: &'a Relation,
    /// The source's features in the table, leftovers included.
    pub of_source: u64,
    pub count: u64,
    name: String,
}

impl<'a> Leftovers<'a> {
    /// Finds them in one table, given all that the delivery staged for that table and source.
    pub fn find(tx: &mut Tx<'_>, relation: &'a Relation, source: &str, stages: &[&Stage]) -> Result<Self> {
        let name = temporary("leftovers");
        let (rows, id) = (relation.rows(None), relation.id.unwrap_or(0));
        let of_source = format!(
            r#"{rows} as t where t."$source" = {} and t."$known"
                and not exists (select from geobridge.local_row as l where l.table_id = {id} and l.source_id = t."$id")"#,
            Literal(source)
        );
        let lacking = stages.iter().map(|stage| {
            format!("not exists (select from {} as s where {})", stage.sent("true"), stage.same_feature())
        });
        let key = sql::list(relation.row_key().iter().map(|name| format!("t.{}", Ident(name))));
        run_by_hashing(
            tx,
            &format!(
                "create temp table {name} on commit drop as select {key} from {of_source} and {}",
                sql::all(lacking)
            ),
        )?;
        let count = sql::count(&tx.query_one(&format!("select count(*) from {name}"), &[])?, 0)?;
        let of_source = sql::count(&tx.query_one(&format!("select count(*) from {of_source}"), &[])?, 0)?;
        Ok(Self { relation, of_source, count, name })
    }

    pub fn delete(&self, tx: &mut Tx<'_>) -> Result<u64> {
        let same = sql::all(self.relation.row_key().iter().map(|name| format!("t.{0} = gone.{0}", Ident(name))));
        Ok(tx.execute(
            &format!("delete from {} as t using {} as gone where {same}", self.relation.name(), self.name),
            &[],
        )?)
    }
}
