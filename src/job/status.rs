//! What the status page shows from the database, as data.
//!
//! Each method of [`StatusReader`] connects anew and reads one read-only snapshot. So a page agrees
//! with itself, follows a failover, and holds no connection between requests.

pub use crate::store::overview::DeliveryFilter;
pub use crate::store::overview::map::{ChangeMap, LayerContent, LayerKind, Square};
pub use crate::store::systems::System;

use std::time::Duration;

use super::history::Logged;
use crate::failure::Result;
use crate::model::{Extent, Geometry};
use crate::store::checkouts::{self, Checkout};
use crate::store::connect::Database;
use crate::store::overview::{self, map};
use crate::store::{ManagedTable, Session, Tx, history, systems};

pub struct StatusReader {
    pub database: Database,
    /// How long the server may work on one query.
    pub time_limit: Duration,
}

/// The part of the front page that comes from the database.
pub struct RecentActivity {
    /// Newest first.
    pub deliveries: Vec<Logged>,
    /// Those that are open or have expired.
    pub checkouts: Vec<Checkout>,
}

/// Where a delivery's changes lie.
pub enum DeliveryMaps {
    /// The history no longer says.
    Pruned,
    /// One for each coordinate system, since not all can be transformed into each other.
    BySystem(Vec<DeliveryMap>),
}

pub struct DeliveryMap {
    pub changes: ChangeMap,
    pub system: System,
    /// What lies in view today, as a background.
    pub surroundings: Vec<Geometry>,
}

impl StatusReader {
    /// Up to `limit` deliveries, and the check-outs.
    pub fn recent_activity(&self, filter: &DeliveryFilter, limit: u16) -> Result<RecentActivity> {
        self.in_snapshot(|tx| {
            let entries = overview::entries(tx, filter, limit)?;
            let mut checkouts = checkouts::list(tx, false)?;
            checkouts.retain(|checkout| matches!(checkout.state.as_str(), "open" | "expired"));
            Ok(RecentActivity {
                deliveries: entries.into_iter().map(Logged::from).collect(),
                checkouts,
            })
        })
    }

    /// `None` if there is no such delivery.
    pub fn delivery(&self, delivery: i64) -> Result<Option<Logged>> {
        let entry = self.in_snapshot(|tx| overview::entry(tx, delivery))?;
        Ok(entry.map(Logged::from))
    }

    /// `view_of` says how much ground the picture of some changes will show.
    pub fn maps(&self, delivery: i64, view_of: fn(&ChangeMap) -> Extent) -> Result<DeliveryMaps> {
        self.in_snapshot(|tx| read_maps(tx, delivery, view_of))
    }

    fn in_snapshot<T>(&self, read: impl FnOnce(&mut Tx<'_>) -> Result<T>) -> Result<T> {
        let mut session = Session::open_for_reading(&self.database)?;
        let mut tx = session.begin_snapshot(true)?;
        overview::limit_time(&mut tx, self.time_limit)?;
        read(&mut tx)
    }
}

fn read_maps(
    tx: &mut Tx<'_>,
    delivery: i64,
    view_of: fn(&ChangeMap) -> Extent,
) -> Result<DeliveryMaps> {
    if !history::is_whole_for(tx, delivery)? {
        return Ok(DeliveryMaps::Pruned);
    }
    let relations = map::relations(tx, delivery)?;
    let tables = ManagedTable::among(&relations);
    let created_every_table = relations
        .iter()
        .all(|relation| relation.created_by == Some(delivery));
    let mut maps = Vec::new();
    for changes in map::changes(tx, delivery, &tables)? {
        let system = systems::describe(tx, changes.srid)?;
        let surroundings = if changes.has_grid() || created_every_table {
            Vec::new()
        } else {
            map::surroundings(tx, &tables, changes.srid, view_of(&changes))?
        };
        maps.push(DeliveryMap {
            changes,
            system,
            surroundings,
        });
    }
    Ok(DeliveryMaps::BySystem(maps))
}
