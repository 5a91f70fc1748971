//! Check-outs and their locks. The triggers of `sql/migrations` enforce those against every client.

mod features;

pub use features::{CheckoutFeature, add, features, name_features, new_keys};

use std::time::Duration;

use serde::Serialize;

use super::deliveries::timestamp;
use super::untyped::statement;
use super::{Tx, mappings};
use crate::failure::{Failure, Result};
use crate::mapping::Mapping;
use crate::model::{Extent, Problem};

/// A check-out as `geobridge.checkouts` shows it.
#[derive(Debug, Clone, Serialize)]
pub struct Checkout {
    #[serde(skip)]
    pub id: i32,
    pub name: String,
    pub holder: String,
    pub schema: String,
    pub format: String,
    /// `open`, `expired`, `released` or `returned`.
    pub state: String,
    pub checked_out_at: jiff::Timestamp,
    pub expires_at: Option<jiff::Timestamp>,
    pub features: i64,
    /// West, south, east and north, in degrees.
    pub bbox: Option<Vec<f64>>,
}

/// The check-outs, oldest first: all, or those that can still be returned.
pub fn list(tx: &mut Tx<'_>, all: bool) -> Result<Vec<Checkout>> {
    let query = "select *, case when area is not null then array[st_xmin(area), st_ymin(area), st_xmax(area), st_ymax(area)] end as bbox
        from geobridge.checkouts where $1 or state <> 'returned' order by id";
    let checkout = |row: &postgres::Row| Checkout {
        id: row.get("id"),
        name: row.get("name"),
        holder: row.get("holder"),
        schema: row.get("schema_name"),
        format: row.get("format"),
        state: row.get("state"),
        checked_out_at: timestamp(row.get("checked_out_at")),
        expires_at: row.get::<_, Option<_>>("expires_at").map(timestamp),
        features: row.get("features"),
        bbox: row.get("bbox"),
    };
    Ok(tx
        .query_typed(query, &[(&all, postgres::types::Type::BOOL)])?
        .iter()
        .map(checkout)
        .collect())
}

/// The latest check-out of this name.
pub fn named(tx: &mut Tx<'_>, name: &str) -> Result<Checkout> {
    let latest = list(tx, true)?
        .into_iter()
        .rfind(|checkout| checkout.name == name);
    latest.ok_or_else(|| {
        Failure::Usage(format!(
            "there is no check-out {name}; `geobridge checkouts` lists them"
        ))
    })
}

/// The conversion table that the check-out was written with, and the source of features that it
/// adds.
pub fn terms<M: serde::de::DeserializeOwned>(
    tx: &mut Tx<'_>,
    checkout: i32,
) -> Result<(M, String)> {
    let row = tx.query_one(
        "select mapping::text, source from geobridge.checkout where id = $1",
        &[&checkout],
    )?;
    Ok((mappings::parse(row.get(0))?, row.get(1)))
}

/// Takes the locks of expired check-outs away, so that others can have them.
pub fn release_expired(tx: &mut Tx<'_>) -> Result<()> {
    let unlock = "update geobridge.checkout_feature set locked = false
        where locked and checkout in (select id from geobridge.checkout where expires_at <= clock_timestamp())";
    Ok(tx.batch_execute(unlock)?)
}

pub fn open(
    tx: &mut Tx<'_>,
    name: &str,
    holder: Option<&str>,
    lasts: Option<Duration>,
    schema: &str,
    mapping: &Mapping,
) -> Result<i32> {
    tx.execute(
        "update geobridge.checkout set state = 'released' where name = $1 and state = 'open' and expires_at <= now()",
        &[&name],
    )?;
    let insert = "insert into geobridge.checkout (name, holder, schema_name, format, source, mapping, expires_at)
        values ($1, coalesce($2, session_user::text), $3, $4, 'default', $5::text::json, clock_timestamp() + make_interval(secs => $6))
        on conflict (name) where state = 'open' do nothing returning id";
    let seconds = lasts.map(|duration| duration.as_secs_f64());
    let row = tx.query_opt(
        insert,
        &[
            &name,
            &holder,
            &schema,
            &mapping.format,
            &mappings::to_json(mapping)?,
            &seconds,
        ],
    )?;
    let taken = || {
        Problem::error(
            "checkout-exists",
            format!("check-out {name} is still open"),
            "Choose another name, or release it.",
        )
    };
    Ok(row.ok_or_else(taken)?.get(0))
}

/// Notes the area on the map, and the source that most features have.
pub fn summarise(tx: &mut Tx<'_>, checkout: i32, area: Option<Extent>, srid: i32) -> Result<()> {
    let corners = area
        .filter(|_| srid != 0)
        .map(|area| vec![area.west, area.south, area.east, area.north]);
    tx.execute(
        statement!("summarise_checkout"),
        &[&checkout, &corners, &srid],
    )?;
    Ok(())
}

/// Notes texts as they are stored and as the check-out's files have them.
pub fn note_spellings(tx: &mut Tx<'_>, checkout: i32, texts: &[(String, String)]) -> Result<()> {
    let (stored, written): (Vec<&String>, Vec<&String>) = texts
        .iter()
        .map(|(stored, written)| (stored, written))
        .unzip();
    let insert = "insert into geobridge.checkout_spelling select distinct $1::integer, * from unnest($2::text[], $3::text[])";
    tx.execute(insert, &[&checkout, &stored, &written])?;
    Ok(())
}

/// Lifts the locks for this transaction alone: others see them until it commits.
pub fn unlock(tx: &mut Tx<'_>, checkout: i32) -> Result<()> {
    tx.execute(
        "update geobridge.checkout_feature set locked = false where checkout = $1 and locked",
        &[&checkout],
    )?;
    Ok(())
}

/// Ends the locks for good, as `released` or `returned`.
pub fn close(tx: &mut Tx<'_>, checkout: i32, state: &str) -> Result<()> {
    unlock(tx, checkout)?;
    tx.execute(
        "update geobridge.checkout set state = $2, closed_at = clock_timestamp() where id = $1",
        &[&checkout, &state],
    )?;
    Ok(())
}
