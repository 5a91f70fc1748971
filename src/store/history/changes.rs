//! What one delivery did to one table, feature by feature.
//!
//! A delivery may change a feature several times. Only the net change counts: from the state before
//! its first entry to the state after its last.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{STATE_ROW, TOUCHED_TABLES, state_sql};
use crate::failure::{Failure, Result};
use crate::store::Relation;
use crate::store::alterations::Need;
use crate::store::copy::copy_out;
use crate::store::identity::IdentitySql;
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx};

/// A column's value before and after. A geometry is WKT.
#[derive(Debug, Serialize, Deserialize)]
pub struct ChangedValue {
    pub column: String,
    pub before: Json,
    pub after: Json,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ChangedFeature {
    pub table: String,
    pub key: Vec<Option<String>>,
    /// `inserted`, `updated`, `deleted`, or `earlier` for a past state that the file brought.
    pub change: String,
    pub values: Vec<ChangedValue>,
}

/// The changes of one delivery to one table.
pub struct TableChanges {
    pub(super) table: ManagedTable,
    delivery: i64,
    /// A query of `key`, the states `before`, `after` and `present`, and `changed_since`.
    pub(super) query: Sql,
}

impl TableChanges {
    /// For each of these tables that the delivery changed.
    pub fn of(tx: &mut Tx<'_>, delivery: i64, relations: &[Relation]) -> Result<Vec<Self>> {
        let managed = ManagedTable::among(relations);
        let mut changes = Vec::new();
        for row in tx.query(TOUCHED_TABLES, &[&delivery])? {
            let table_id: i32 = row.get("id");
            let created: bool = row.get("is_created");
            let Some(table) = managed.iter().find(|table| table.id() == table_id) else {
                continue;
            };
            table.require(Need::History)?;
            if table.findings.has_gap() || row.get("has_gap") {
                return Err(across_a_gap(table, delivery));
            }
            let identity = IdentitySql::of_table(table);
            let query = statement!(
                "history/delivery_changes",
                delivery,
                table_id,
                created,
                table = table.name(),
                row = STATE_ROW,
                key = identity.history_key(STATE_ROW),
                state = state_sql(tx, table_id)?,
                has_touched_key = identity.has_history_key(STATE_ROW, &sql!("touched.key")),
            );
            changes.push(Self {
                table: table.clone(),
                delivery,
                query,
            });
        }
        Ok(changes)
    }

    /// Gives each changed feature to `take`, value by value.
    pub fn each(
        &self,
        tx: &mut Tx<'_>,
        mut take: impl FnMut(ChangedFeature) -> Result<()>,
    ) -> Result<()> {
        let columns = self.table.columns();
        let geometries = columns.iter().filter(|column| column.holds.is_geometry());
        let query = statement!(
            "history/changed_values",
            changes = self.query,
            table = Literal(self.table.table.present_name()),
            table_id = self.table.id(),
            delivery = self.delivery,
            geometries = sql::text_array(geometries.map(|column| &column.name)),
            columns = sql::text_array(columns.iter().map(|column| &column.name)),
        );
        copy_out(tx, &query, |mut fields| {
            let json = fields.text()?.unwrap_or_default();
            let feature =
                serde_json::from_str(json).map_err(|error| Failure::Fault(error.to_string()))?;
            take(feature)
        })
    }
}

/// An unrecorded edit would pass for the delivery's own.
fn across_a_gap(table: &Relation, delivery: i64) -> Failure {
    Failure::Usage(format!(
        "table {}: it was replaced, or lacked its triggers, at some time after delivery \
         {delivery}, so its history does not tell what that changed\nAn administrator who knows \
         that nobody edited it then can run `select geobridge.trust_history({})`, once a job has \
         taken it up.",
        table.catalog.full_name(),
        Literal(table.name().as_str()),
    ))
}
