//! The features of a check-out.
//!
//! Each is entered with its state of that moment, the *base* that a check-in is compared with, and
//! with its *handle*: the key that the holder's files know it by. The writable ones are locked. The
//! read-only ones are entered too, so that none comes back as a new feature.

use serde::Serialize;

use crate::failure::{Failure, Result};
use crate::model::Text;
use crate::model::catalogue::checkouts::locked_by_another;
use crate::store::alterations::{self, Need};
use crate::store::identity::IdentitySql;
use crate::store::scan::{ROW, Scan};
use crate::store::sql::{self, Sql, statement};
use crate::store::{ManagedTable, Tx, history};

/// A feature of a check-out.
#[derive(Debug, Clone, Serialize)]
pub struct CheckoutFeature {
    pub table_id: i32,
    /// Its key in the history.
    pub key: Vec<String>,
    pub source: Text,
    pub source_id: Text,
    /// What the holder's files call it.
    pub handle: Text,
    pub writable: bool,
    /// The holder has added it, in an earlier part of the check-in.
    pub added: bool,
    /// The holder has deleted it, in an earlier part of the check-in.
    pub deleted: bool,
}

impl CheckoutFeature {
    fn read(row: &postgres::Row) -> Self {
        Self {
            table_id: row.get("table_id"),
            key: row.get("key_texts"),
            source: row.get::<_, &str>("source").into(),
            source_id: row.get::<_, &str>("source_id").into(),
            handle: row.get::<_, &str>("handle").into(),
            writable: row.get("writable"),
            added: row.get("added"),
            deleted: row.get("deleted"),
        }
    }
}

/// Locks the selected rows and adds them to the check-out. Counts those that it did not have yet.
pub fn add_writable(tx: &mut Tx<'_>, checkout: i32, scan: &Scan<'_>) -> Result<u64> {
    let selected = SelectedFeatures::of(scan, checkout)?;
    selected.require_unlocked(tx)?;
    selected.hold(tx)?;
    let writable = true;
    selected.add(tx, writable)
}

/// Adds the selected rows that are not yet in the check-out, without locking them.
pub fn add_read_only(tx: &mut Tx<'_>, checkout: i32, scan: &Scan<'_>) -> Result<()> {
    let writable = false;
    SelectedFeatures::of(scan, checkout)?.add(tx, writable)?;
    Ok(())
}

/// Rows on their way into a check-out.
struct SelectedFeatures {
    checkout: i32,
    table: ManagedTable,
    /// A subquery of them.
    rows: Sql,
}

impl SelectedFeatures {
    fn of(scan: &Scan<'_>, checkout: i32) -> Result<Self> {
        let Some(table) = ManagedTable::of(scan.relation) else {
            return Err(Failure::Fault(
                "a table was created while the check-out began".to_owned(),
            ));
        };
        table.require(Need::History)?;
        // The states that are about to be stored must have the names that were last written down.
        if alterations::is_due(&table) {
            return Err(Failure::Fault(
                "a table was altered while the check-out began".to_owned(),
            ));
        }
        Ok(Self {
            checkout,
            table,
            rows: scan.selected(),
        })
    }

    fn require_unlocked(&self, tx: &mut Tx<'_>) -> Result<()> {
        let query = statement!(
            "checkouts/locked_by_another",
            selected = self.rows,
            row = ROW,
            key = IdentitySql::of_table(&self.table).history_key(ROW),
        );
        let Some(row) = tx.query_opt(&query, &[&self.checkout, &self.table.id()])? else {
            return Ok(());
        };
        let table = self.table.table.present_name();
        Err(locked_by_another(row.get(0), table, row.get("name"), row.get("holder")).into())
    }

    /// Keeps others from editing them until the locks are committed.
    fn hold(&self, tx: &mut Tx<'_>) -> Result<()> {
        let hold = statement!(
            "checkouts/hold_selected",
            table = self.table.name(),
            row = ROW,
            row_key = sql::list(IdentitySql::of_row(&self.table).values(ROW)),
            selected = self.rows,
        );
        tx.execute(&hold, &[])?;
        Ok(())
    }

    fn add(&self, tx: &mut Tx<'_>, writable: bool) -> Result<u64> {
        let table_id = self.table.id();
        let insert = statement!(
            "checkouts/add_features",
            key = IdentitySql::of_table(&self.table).history_key(ROW),
            row = ROW,
            state = history::state_sql(tx, table_id)?,
            selected = self.rows,
        );
        Ok(tx.execute(&insert, &[&self.checkout, &table_id, &writable])?)
    }
}

/// The check-out's features, the writable ones first.
pub fn features(tx: &mut Tx<'_>, checkout: i32) -> Result<Vec<CheckoutFeature>> {
    let rows = tx.query(statement!("checkouts/features"), &[&checkout])?;
    Ok(rows.iter().map(CheckoutFeature::read).collect())
}

/// Stores the features' handles. A feature that the holder has added joins the check-out.
pub fn name_features(tx: &mut Tx<'_>, checkout: i32, features: &[CheckoutFeature]) -> Result<()> {
    let json = serde_json::json!(features);
    tx.execute(statement!("checkouts/name_features"), &[&checkout, &json])?;
    Ok(())
}

/// Identifiers that nobody else will be given.
pub fn new_keys(tx: &mut Tx<'_>, count: usize) -> Result<Vec<Text>> {
    let count = i64::try_from(count).unwrap_or(i64::MAX);
    let query = "select nextval('geobridge.new_key')::text from generate_series(1, $1::bigint)";
    let rows = tx.query(query, &[&count])?;
    let keys = rows.iter().map(|row| row.get::<_, &str>(0));
    Ok(keys.map(Text::from).collect())
}
