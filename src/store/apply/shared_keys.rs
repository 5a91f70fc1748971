//! Keys that hold within one file only: several objects may share one, in one table or across
//! tables.

use super::Stage;
use super::compare::run_by_hashing;
use super::report::count_and_report;
use crate::failure::Result;
use crate::model::{Problem, Problems};
use crate::store::Tx;
use crate::store::catalog::Relation;
use crate::store::untyped::{self as sql, Ident, Literal, statement};
use crate::table::generated_id;

impl Stage {
    /// Gives changed objects that share a key the identifiers of the stored ones that they replace.
    /// `whole` says that the file is all of its source.
    pub fn pair_shared_keys(&self, tx: &mut Tx<'_>, whole: bool) -> Result<()> {
        if !self.layout.identity.is_source_id()
            || !(self.contents.has_shared_keys || self.stores_shared_keys(tx)?)
        {
            return Ok(());
        }
        let [sent_place, stored_place] = match self.layout.geometry_columns().next() {
            Some(n) => [format!("v{n}"), Ident(&self.columns[n].name).to_string()]
                .map(|value| format!("coalesce(md5(st_asewkb({value}::geometry)), '')")),
            None => ["''"; 2].map(str::to_owned),
        };
        let statement = statement!(
            "pair_shared_keys",
            stage = self.name,
            sent = self.sent("true"),
            stored = self.relation.rows(None),
            source = Literal(&self.source),
            suffix = Literal(generated_id::SUFFIX_PATTERN),
            order = sql::list(self.relation.row_key().iter().map(|name| Ident(name))),
            sent_place = sent_place,
            stored_place = stored_place,
            whole = whole,
        );
        run_by_hashing(tx, &statement)
    }

    fn stores_shared_keys(&self, tx: &mut Tx<'_>) -> Result<bool> {
        if let Some(known) = self.stores_shared_keys {
            return Ok(known);
        }
        let stored = self.relation.rows(None);
        let query = format!(
            r#"select from {stored} as t where "$source" = $1 and "$id" like '_%~%' limit 1"#
        );
        Ok(tx.query_opt(&query, &[&self.source])?.is_some())
    }

    /// Warns of the features that this delivery inserted while an older one with their key is in
    /// another table.
    pub fn report_namesakes(
        &self,
        tx: &mut Tx<'_>,
        tables: &[&Relation],
        delivery: i64,
        problems: &mut Problems,
    ) -> Result<()> {
        for other in tables {
            if !other.table.owned
                || other.id == self.relation.id
                || other.created_by == Some(delivery)
            {
                continue;
            }
            let namesakes = statement!(
                "namesakes",
                plan = self.plan(),
                other = other.name(),
                other_id = other.id.unwrap_or(0),
                delivery = delivery,
            );
            let message = format!(
                "the feature is new in table {}, and table {} has one with its key",
                self.layout.table, other.table.name
            );
            let remedy = "If it has changed its kind or code, --mode sync removes the old one.";
            count_and_report(
                tx,
                &namesakes,
                &Problem::warning("key-in-other-table", message, remedy),
                problems,
            )?;
        }
        Ok(())
    }
}
