//! Sets up and upgrades schema `geobridge`.
//!
//! Each file of `sql/migrations` runs once, in order, and `geobridge.migration` has a row for each
//! that has. Every session checks this as it opens. If nothing is due it only reads, so that it
//! works on a standby; otherwise one transaction does all, under a lock.

use postgres::GenericClient;

use super::Tx;
use super::client::{Connection, SqlClient};
use super::server::{self, ServerFacts};
use crate::failure::{Failure, Result};

/// Only ever appended to: databases out there have run each of them as it is.
const MIGRATIONS: &[&str] = &[
    include_str!("../../sql/migrations/0001_deliveries.sql"),
    include_str!("../../sql/migrations/0002_history.sql"),
    include_str!("../../sql/migrations/0003_service.sql"),
    include_str!("../../sql/migrations/0004_remembered_tables.sql"),
    include_str!("../../sql/migrations/0005_past_columns.sql"),
    include_str!("../../sql/migrations/0006_triggers.sql"),
    include_str!("../../sql/migrations/0007_following.sql"),
    include_str!("../../sql/migrations/0008_existing_tables.sql"),
    include_str!("../../sql/migrations/0009_feed_terms.sql"),
    include_str!("../../sql/migrations/0010_checkout_files.sql"),
];

/// How far a database has been set up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum SetUp {
    /// No job has used it yet.
    Missing,
    /// An earlier release has, or it has been restored since.
    Outdated,
    Current,
}

pub(super) fn set_up(client: &mut Connection, server: ServerFacts) -> Result<SetUp> {
    Ok(match version(client)? {
        0 => SetUp::Missing,
        version if version < MIGRATIONS.len() || !server.has_postgis => SetUp::Outdated,
        _ if is_restored(client)? => SetUp::Outdated,
        _ => SetUp::Current,
    })
}

pub(super) fn bring_up_to_date(tx: &mut Tx<'_>, server: ServerFacts) -> Result<()> {
    tx.batch_execute("select pg_advisory_xact_lock(hashtextextended('geobridge migration', 0))")?;
    if !server.has_postgis {
        install_postgis(tx)?;
    }
    // Another session may have done the work while this one waited for the lock.
    let applied = version(tx)?;
    if applied == 0 {
        create_migration_table(tx)?;
    }
    for (number, migration) in (1_i32..).zip(MIGRATIONS).skip(applied) {
        tx.batch_execute(*migration)?;
        let insert = "insert into geobridge.migration (number) values ($1)";
        tx.execute(insert, &[&number])?;
    }
    Ok(tx.batch_execute("select geobridge.adopt_cluster()")?)
}

fn install_postgis(tx: &mut Tx<'_>) -> Result<()> {
    if let Err(error) = tx.batch_execute("create extension if not exists postgis") {
        return Err(match Failure::from(error) {
            Failure::Usage(why) => Failure::Usage(format!(
                "{why}; have a superuser run `create extension postgis`"
            )),
            other => other,
        });
    }
    server::set_search_path(tx)
}

fn create_migration_table(tx: &mut Tx<'_>) -> Result<()> {
    // An administrator may have made the schema for a role that cannot.
    let lacks_schema = "select to_regnamespace('geobridge') is null";
    if tx.query_one(lacks_schema, &[])?.get(0) {
        tx.batch_execute("create schema geobridge")?;
    }
    let create = "create table geobridge.migration (
        number integer primary key, applied_at timestamptz default now())";
    Ok(tx.batch_execute(create)?)
}

/// How many migrations the database has run.
fn version(client: &mut SqlClient<impl GenericClient>) -> Result<usize> {
    let exists = "select from pg_tables where schemaname = 'geobridge' and tablename = 'migration'";
    if client.query_typed(exists, &[])?.is_empty() {
        return Ok(0);
    }
    let version = client
        .query_typed("select from geobridge.migration", &[])?
        .len();
    if version > MIGRATIONS.len() {
        return Err(Failure::Usage(
            "a later release of geobridge has upgraded this database; upgrade this one too"
                .to_owned(),
        ));
    }
    Ok(version)
}

fn is_restored(client: &mut Connection) -> Result<bool> {
    let row = client.query_typed_one("select geobridge.is_restored()", &[])?;
    Ok(row.get(0))
}
