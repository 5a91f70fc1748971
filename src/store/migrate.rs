//! Sets up and upgrades schema `geobridge`.

use postgres::GenericClient;

use super::client::{Connection, SqlClient};

use super::untyped::statement;
use crate::failure::{Failure, Result};

/// Only ever appended to: databases out there have run each of them as it is.
const MIGRATIONS: &[&str] = &[
    include_str!("../../sql/migrations/0001_deliveries.sql"),
    include_str!("../../sql/migrations/0002_history.sql"),
    include_str!("../../sql/migrations/0003_service.sql"),
];

const LOCK: &str = "select pg_advisory_xact_lock(hashtextextended('geobridge migration', 0))";
const HAS_MOVED: &str =
    "select cluster <> system_identifier from geobridge.installation, pg_control_system()";

pub fn bring_up_to_date(client: &mut Connection) -> Result<()> {
    let has_postgis = put_postgis_on_path(client)?;
    if has_postgis
        && version(client)? == MIGRATIONS.len()
        && !client.query_one(HAS_MOVED, &[])?.get::<_, bool>(0)
    {
        return Ok(());
    }
    let mut tx = client.transaction()?;
    tx.batch_execute(LOCK)?;
    if !has_postgis {
        tx.batch_execute("create extension if not exists postgis")
            .map_err(|error| match Failure::from(error) {
                Failure::Usage(why) => Failure::Usage(format!(
                    "{why}; have a superuser run `create extension postgis`"
                )),
                other => other,
            })?;
        put_postgis_on_path(&mut tx)?;
    }
    let applied = version(&mut tx)?;
    if applied == 0 {
        // An administrator may have made the schema for a role that cannot.
        if tx
            .query_one("select to_regnamespace('geobridge') is null", &[])?
            .get(0)
        {
            tx.batch_execute("create schema geobridge")?;
        }
        tx.batch_execute(
            "create table geobridge.migration (number integer primary key, applied_at timestamptz default now())",
        )?;
    }
    for (number, migration) in (1_i32..).zip(MIGRATIONS).skip(applied) {
        tx.batch_execute(*migration)?;
        tx.execute(
            "insert into geobridge.migration (number) values ($1)",
            &[&number],
        )?;
    }
    if tx.query_one(HAS_MOVED, &[])?.get(0) {
        tx.batch_execute("select geobridge.adopt_cluster()")?;
    }
    Ok(tx.commit()?)
}

fn put_postgis_on_path(client: &mut SqlClient<impl GenericClient>) -> Result<bool> {
    Ok(!client.query(statement!("postgis_on_path"), &[])?.is_empty())
}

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
