//! What the status page reads: pages of the delivery log here, and a delivery's changes in [`map`].
//!
//! Nothing here writes. A page's queries share one snapshot, and [`limit_time`] bounds them.

pub mod map;

use std::time::Duration;

use serde::Deserialize;

use super::Tx;
use super::deliveries::{self, Entry};
use super::sql::{sql, statement};
use crate::failure::Result;

/// Which entries of the log are wanted.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct DeliveryFilter {
    pub status: Option<String>,
    pub sender: Option<String>,
    /// Only deliveries with a lower number.
    pub before: Option<i64>,
}

/// A page must not queue behind a delivery, nor hold one up for long.
pub fn limit_time(tx: &mut Tx<'_>, limit: Duration) -> Result<()> {
    let milliseconds = u64::try_from(limit.as_millis()).unwrap_or(u64::MAX);
    tx.batch_execute(&sql!(
        "set local statement_timeout = {milliseconds}; set local lock_timeout = '1s'",
        milliseconds
    ))?;
    Ok(())
}

/// Entries of the log, newest first.
pub fn entries(tx: &mut Tx<'_>, filter: &DeliveryFilter, limit: u16) -> Result<Vec<Entry>> {
    let DeliveryFilter {
        status,
        sender,
        before,
    } = filter;
    let rows = tx.query(
        statement!("status/deliveries"),
        &[status, sender, before, &i64::from(limit)],
    )?;
    rows.iter()
        .map(|row| deliveries::get(tx, row.get("id")))
        .collect()
}

/// A delivery's entry in the log, if there is such a delivery.
pub fn entry(tx: &mut Tx<'_>, delivery: i64) -> Result<Option<Entry>> {
    let found = tx.query_opt("select from geobridge.delivery where id = $1", &[&delivery])?;
    match found {
        Some(_) => deliveries::get(tx, delivery).map(Some),
        None => Ok(None),
    }
}
