//! Sets up and upgrades schema `geobridge`.
//!
//! Each file of `sql/migrations` runs once, in order, and `geobridge.migration` has a row for each
//! that has. Every session checks this as it opens. If nothing is due it only reads, so that it
//! works on a standby; otherwise one transaction does all, under a lock.

use postgres::GenericClient;

use super::Tx;
use super::client::{Connection, SqlClient};
use super::sql::statement;
use crate::failure::{Failure, Result};

/// Only ever appended to: databases out there have run each of them as it is.
const MIGRATIONS: &[&str] = &[
    include_str!("../../sql/migrations/0001_deliveries.sql"),
    include_str!("../../sql/migrations/0002_history.sql"),
    include_str!("../../sql/migrations/0003_service.sql"),
];

pub fn bring_up_to_date(client: &mut Connection) -> Result<()> {
    let has_postgis = put_postgis_on_path(client)?;
    if has_postgis && version(client)? == MIGRATIONS.len() && !is_in_another_cluster(client)? {
        return Ok(());
    }
    let mut tx = client.transaction()?;
    tx.batch_execute("select pg_advisory_xact_lock(hashtextextended('geobridge migration', 0))")?;
    if !has_postgis {
        install_postgis(&mut tx)?;
    }
    // Another session may have done the work while this one waited for the lock.
    let applied = version(&mut tx)?;
    if applied == 0 {
        create_migration_table(&mut tx)?;
    }
    for (number, migration) in (1_i32..).zip(MIGRATIONS).skip(applied) {
        tx.batch_execute(*migration)?;
        let insert = "insert into geobridge.migration (number) values ($1)";
        tx.execute(insert, &[&number])?;
    }
    if is_in_another_cluster(&mut tx)? {
        tx.batch_execute("select geobridge.adopt_cluster()")?;
    }
    Ok(tx.commit()?)
}

/// Tells whether the database has PostGIS.
fn put_postgis_on_path(client: &mut SqlClient<impl GenericClient>) -> Result<bool> {
    let rows = client.query(statement!("session/postgis_on_path"), &[])?;
    Ok(!rows.is_empty())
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
    put_postgis_on_path(tx)?;
    Ok(())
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
    if client.query(exists, &[])?.is_empty() {
        return Ok(0);
    }
    let version = client.query("select from geobridge.migration", &[])?.len();
    if version > MIGRATIONS.len() {
        return Err(Failure::Usage(
            "a later release of geobridge has upgraded this database; upgrade this one too"
                .to_owned(),
        ));
    }
    Ok(version)
}

/// Whether the database was restored elsewhere, where the history's transaction numbers mean
/// nothing.
fn is_in_another_cluster(client: &mut SqlClient<impl GenericClient>) -> Result<bool> {
    let query = "select cluster <> system_identifier
        from geobridge.installation, pg_control_system()";
    Ok(client.query_one(query, &[])?.get(0))
}
