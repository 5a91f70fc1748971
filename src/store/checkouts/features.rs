//! The features of a check-out.
//!
//! Each is entered with its *handle*: the key that the holder's files know it by. The writable ones
//! are locked. The read-only ones are entered too, so that none comes back as a new feature.

use serde::Serialize;

use crate::failure::{Failure, Result};
use crate::model::catalogue::checkouts::locked_by_another;
use crate::model::{Extent, Text};
use crate::store::alterations::Need;
use crate::store::identity::IdentitySql;
use crate::store::planner::by_hashing;
use crate::store::scan::{ROW, Scan};
use crate::store::sql::{self, Sql, sql, statement};
use crate::store::{ManagedTable, Tx};
use crate::table::join_key;

/// A feature of a check-out.
#[derive(Debug, Clone, Default, Serialize)]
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
    /// That part, and hashes of what it said of the feature, if they were noted.
    pub added_by: Option<i64>,
    pub place_hash: Option<i64>,
    pub content_hash: Option<i64>,
    /// The holder has deleted it, in an earlier part of the check-in.
    pub deleted: bool,
}

impl CheckoutFeature {
    /// By the place of each column, since their names would be looked up for each of many rows.
    fn read(row: &postgres::Row) -> Self {
        let key: Vec<String> = row.get(1);
        let handle = match row.get::<_, Option<&str>>(4) {
            Some(handle) => handle.into(),
            None => join_key(key.iter().map(String::as_str)),
        };
        Self {
            table_id: row.get(0),
            key,
            source: row.get::<_, &str>(2).into(),
            source_id: row.get::<_, &str>(3).into(),
            handle,
            writable: row.get(5),
            added: row.get(6),
            added_by: row.get(7),
            place_hash: row.get(8),
            content_hash: row.get(9),
            deleted: row.get(10),
        }
    }
}

/// Rows on their way into a check-out.
pub struct SelectedFeatures<'a> {
    checkout: i32,
    table: ManagedTable,
    scan: &'a Scan<'a>,
}

impl<'a> SelectedFeatures<'a> {
    pub fn of(scan: &'a Scan<'a>, checkout: i32) -> Result<Self> {
        let Some(table) = ManagedTable::of(scan.relation) else {
            return Err(Failure::Fault(
                "a table was created while the check-out began".to_owned(),
            ));
        };
        table.require(Need::History)?;
        Ok(Self {
            checkout,
            table,
            scan,
        })
    }

    /// Keeps others from editing them until their locks are committed. Returns their extent, in the
    /// scan's system.
    pub fn hold(&self, tx: &mut Tx<'_>) -> Result<Option<Extent>> {
        self.require_unlocked(tx)?;
        let geometries = self.scan.geometries();
        let hold = statement!(
            "checkouts/hold_selected",
            rows = self.lockable_rows(),
            row = ROW,
            extents = sql::list(geometries.iter().map(|it| it.extent(self.scan.srid))),
        );
        let row = tx.query_one(&hold, &[])?;
        let west: Option<f64> = row.get(0);
        Ok(west.map(|west| Extent {
            west,
            south: row.get(1),
            east: row.get(2),
            north: row.get(3),
        }))
    }

    /// What follows `from`. A user's own table is selected with its side table, by a join whose
    /// rows cannot be locked.
    fn lockable_rows(&self) -> Sql {
        let selected = self.scan.selected();
        if self.table.table.owned {
            return sql!("{selected} as {ROW}", selected, ROW);
        }
        sql!(
            "{table} as {ROW} where ({key}) in (select {key} from {selected} as {ROW})",
            table = self.table.name(),
            ROW,
            key = sql::list(IdentitySql::of_row(&self.table).values(ROW)),
            selected,
        )
    }

    fn require_unlocked(&self, tx: &mut Tx<'_>) -> Result<()> {
        let query = statement!(
            "checkouts/locked_by_another",
            selected = self.scan.selected(),
            row = ROW,
            key = self.key(),
        );
        let locked = by_hashing(tx, |tx| {
            tx.query_opt(&query, &[&self.checkout, &self.table.id()])
        })?;
        let Some(row) = locked else {
            return Ok(());
        };
        let table = self.table.table.present_name();
        Err(locked_by_another(row.get(0), table, row.get("name"), row.get("holder")).into())
    }

    /// Adds those that the check-out does not have yet, and counts them. The writable are locked.
    pub fn add(&self, tx: &mut Tx<'_>, writable: bool) -> Result<u64> {
        let table_id = self.table.id();
        let insert = statement!(
            "checkouts/add_features",
            key = self.key(),
            row = ROW,
            selected = self.scan.selected(),
        );
        let is_keyed = !self.scan.layout.identity.is_source_id();
        by_hashing(tx, |tx| {
            tx.execute(&insert, &[&self.checkout, &table_id, &writable, &is_keyed])
        })
    }

    fn key(&self) -> Sql {
        IdentitySql::of_table(&self.table).history_key(ROW)
    }
}

/// The check-out's features: the writable ones first, and those that parts added in their order.
pub fn features(tx: &mut Tx<'_>, checkout: i32) -> Result<Vec<CheckoutFeature>> {
    features_where(tx, checkout, &sql!("true"))
}

/// Those of them whose handles may not do for a file. Handles must differ within each table or,
/// `across_tables`, in all. Unless they `may_be_shared`, they are known to.
pub fn with_doubtful_handles(
    tx: &mut Tx<'_>,
    checkout: i32,
    may_be_shared: bool,
    across_tables: bool,
) -> Result<Vec<CheckoutFeature>> {
    let namespace = Sql::constant(if across_tables {
        "checkout"
    } else {
        "table_id"
    });
    let is_doubtful = statement!("checkouts/is_doubtful", may_be_shared, namespace);
    features_where(tx, checkout, &is_doubtful)
}

fn features_where(tx: &mut Tx<'_>, checkout: i32, condition: &Sql) -> Result<Vec<CheckoutFeature>> {
    let query = statement!("checkouts/features", condition);
    let rows = by_hashing(tx, |tx| tx.query(&query, &[&checkout]))?;
    let mut features: Vec<_> = rows.iter().map(CheckoutFeature::read).collect();
    features.sort_by_key(|feature| (!feature.writable, feature.added_by, feature.table_id));
    Ok(features)
}

/// Stores the handles of these features.
pub fn rename_features(tx: &mut Tx<'_>, checkout: i32, features: &[CheckoutFeature]) -> Result<()> {
    let json = serde_json::json!(features);
    by_hashing(tx, |tx| {
        tx.execute(statement!("checkouts/rename_features"), &[&checkout, &json])
    })?;
    Ok(())
}

/// Has features that the holder has added join the check-out.
pub fn join_features(tx: &mut Tx<'_>, checkout: i32, features: &[CheckoutFeature]) -> Result<()> {
    let json = serde_json::json!(features);
    by_hashing(tx, |tx| {
        tx.execute(statement!("checkouts/join_features"), &[&checkout, &json])
    })?;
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
