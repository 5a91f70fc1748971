//! Check-outs and their locks.
//!
//! A check-out is a row of `geobridge.checkout`, and each of its features is one of
//! `geobridge.checkout_feature`. A feature is locked while that row says so and the check-out has
//! not expired. The triggers of `sql/migrations` enforce this against every client.

mod features;
pub mod files;
mod issued;

pub use features::{
    CheckoutFeature, SelectedFeatures, features, join_features, new_keys, rename_features,
    with_doubtful_handles,
};
pub use issued::IssuedCheckout;

use std::time::Duration;

use postgres::types::Type;
use serde::Serialize;

use super::deliveries::timestamp;
use super::sql::statement;
use super::{Tx, mappings};
use crate::failure::{Failure, Result};
use crate::model::catalogue::checkouts::checkout_exists;
use crate::model::{Extent, Text};

/// A check-out as `geobridge.checkouts` shows it.
#[derive(Debug, Clone, Serialize)]
pub struct Checkout {
    pub name: String,
    pub holder: String,
    pub schema: String,
    pub format: String,
    /// `open`, `expired`, `released` or `returned`.
    pub state: String,
    pub checked_out_at: jiff::Timestamp,
    pub expires_at: Option<jiff::Timestamp>,
    /// How many are writable.
    pub features: i64,
    /// West, south, east and north, in degrees.
    pub bbox: Option<Vec<f64>>,
    /// The one drop folder through which it may come back.
    pub return_to: Option<String>,
}

impl Checkout {
    fn read(row: &postgres::Row) -> Self {
        Self {
            name: row.get("name"),
            holder: row.get("holder"),
            schema: row.get("schema_name"),
            format: row.get("format"),
            state: row.get("state"),
            checked_out_at: timestamp(row.get("checked_out_at")),
            expires_at: row.get::<_, Option<_>>("expires_at").map(timestamp),
            features: row.get("features"),
            bbox: row.get("bbox"),
            return_to: row.get("return_to"),
        }
    }
}

/// What a check-out is opened with.
#[derive(Clone, Copy)]
pub struct NewCheckout<'a> {
    pub name: &'a str,
    /// The default is the database role.
    pub holder: Option<&'a str>,
    pub lasts: Option<Duration>,
    pub schema: &'a str,
    pub format: &'a str,
    pub return_to: Option<&'a str>,
}

/// The check-outs, oldest first: all, or those that can still be returned.
pub fn list(tx: &mut Tx<'_>, all: bool) -> Result<Vec<Checkout>> {
    let rows = tx.query_typed(statement!("checkouts/list"), &[(&all, Type::BOOL)])?;
    Ok(rows.iter().map(Checkout::read).collect())
}

/// The latest check-out of this name.
pub fn named(tx: &mut Tx<'_>, name: &str) -> Result<Checkout> {
    let latest = list(tx, true)?
        .into_iter()
        .rfind(|checkout| checkout.name == name);
    latest.ok_or_else(|| no_checkout(name))
}

fn no_checkout(name: &str) -> Failure {
    Failure::Usage(format!(
        "there is no check-out {name}; `geobridge checkouts` lists them"
    ))
}

/// Takes the locks of expired check-outs away, so that others can have them.
pub fn release_expired(tx: &mut Tx<'_>) -> Result<()> {
    let unlock = "update geobridge.checkout_feature set locked = false where locked
        and checkout in (select id from geobridge.checkout where expires_at <= clock_timestamp())";
    Ok(tx.batch_execute(unlock)?)
}

/// Enters a check-out without features, and returns it. `mapping` is the conversion table that
/// will read its file back.
pub fn open(
    tx: &mut Tx<'_>,
    new: NewCheckout<'_>,
    mapping: &impl Serialize,
) -> Result<IssuedCheckout> {
    let free_expired_name = "update geobridge.checkout set state = 'released'
        where name = $1 and state = 'open' and expires_at <= now()";
    tx.execute(free_expired_name, &[&new.name])?;
    let json = mappings::to_json(mapping)?;
    let seconds = new.lasts.map(|duration| duration.as_secs_f64());
    let inserted = tx.query_opt(
        statement!("checkouts/open"),
        &[
            &new.name,
            &new.holder,
            &new.schema,
            &new.format,
            &json,
            &seconds,
            &new.return_to,
        ],
    )?;
    match inserted {
        Some(row) => IssuedCheckout::numbered(tx, row.get(0)),
        None => Err(checkout_exists(new.name).into()),
    }
}

/// Notes the area on the map, and the source that most features have, which is one of `sources`.
pub fn summarise(
    tx: &mut Tx<'_>,
    checkout: i32,
    (area, srid): (Option<Extent>, i32),
    sources: &[Text],
) -> Result<()> {
    // A local system has no place on a map.
    let corners = match area {
        Some(area) if srid != 0 => Some(vec![area.west, area.south, area.east, area.north]),
        _ => None,
    };
    let update = statement!("checkouts/summarise");
    let only_source = match sources {
        [only] => Some(only.as_str()),
        _ => None,
    };
    tx.execute(update, &[&checkout, &corners, &srid, &only_source])?;
    Ok(())
}
