//! What daemons keep in the database about their folders and schedules.

use std::collections::BTreeMap;
use std::time::SystemTime;

use jiff::Timestamp;

use super::Session;
use super::deliveries::timestamp;
use super::untyped::{count, statement};
use crate::failure::Result;

/// Marks the connection as this daemon's, for [`withdraw`].
pub fn enlist(session: &mut Session, daemon: &str) -> Result<()> {
    session.client().execute(
        "select pg_advisory_lock_shared(hashtextextended($1, 0))",
        &[&daemon],
    )?;
    Ok(())
}

/// Rolls back all that a daemon is doing, and blames no file for it.
pub fn withdraw(session: &mut Session, daemon: &str) -> Result<()> {
    session
        .client()
        .execute(statement!("end_connections"), &[&daemon])?;
    session.client().execute(
        "delete from geobridge.attempt where daemon = $1",
        &[&daemon],
    )?;
    Ok(())
}

/// Returns how many other daemons took this file and never finished or gave up.
pub fn begin_attempt(
    session: &mut Session,
    folder: &str,
    ticket: &str,
    daemon: &str,
) -> Result<u64> {
    let parameters = [&folder, &ticket, &daemon].map(super::sql::text);
    Ok(count(
        &session
            .client()
            .query_typed_one(statement!("begin_attempt"), &parameters)?,
        0,
    )?)
}

pub fn give_up_attempt(session: &mut Session, folder: &str, daemon: &str) -> Result<()> {
    session.client().execute(
        "delete from geobridge.attempt where folder = $1 and daemon = $2",
        &[&folder, &daemon],
    )?;
    Ok(())
}

/// Whether this role could put tables into the schema, or at least use those that are there.
pub fn may_use_schema(session: &mut Session, schema: &str) -> Result<bool> {
    let query = "select coalesce((select has_schema_privilege(oid, 'usage') from pg_namespace where nspname = $1),
        has_database_privilege(current_database(), 'create'))";
    Ok(session.client().query_one(query, &[&schema])?.get(0))
}

/// The refused file of each held folder.
pub fn holds(session: &mut Session) -> Result<BTreeMap<String, String>> {
    let rows = session
        .client()
        .query("select folder, file from geobridge.hold", &[])?;
    Ok(rows.iter().map(|row| (row.get(0), row.get(1))).collect())
}

pub fn hold(session: &mut Session, folder: &str, file: &str) -> Result<()> {
    let insert =
        "insert into geobridge.hold values ($1, $2) on conflict (folder) do update set file = $2";
    session.client().execute(insert, &[&folder, &file])?;
    Ok(())
}

/// Returns whether the folder was held.
pub fn resume(session: &mut Session, folder: &str) -> Result<bool> {
    Ok(session
        .client()
        .execute("delete from geobridge.hold where folder = $1", &[&folder])?
        > 0)
}

/// Where a configured export stands.
#[derive(Debug, Clone, Default)]
pub struct Standing {
    pub due: Option<Timestamp>,
    /// The file of a run that began and was not heard of again.
    pub writing: Option<String>,
    pub success: Option<Written>,
    pub failure: Option<(Timestamp, String)>,
}

#[derive(Debug, Clone)]
pub struct Written {
    pub at: Timestamp,
    pub path: String,
    pub features: u64,
}

pub fn register_schedule(
    session: &mut Session,
    name: &str,
    timetable: &str,
    due: Option<Timestamp>,
) -> Result<()> {
    let (due, now) = (due.map(system_time), SystemTime::now());
    session.client().execute(
        statement!("register_schedule"),
        &[&name, &timetable, &due, &now],
    )?;
    Ok(())
}

pub fn standings(session: &mut Session) -> Result<BTreeMap<String, Standing>> {
    let standing = |row: &postgres::Row| {
        let time = |column| row.get::<_, Option<SystemTime>>(column).map(timestamp);
        let features = row
            .get::<_, Option<i64>>("features")
            .unwrap_or_default()
            .unsigned_abs();
        Standing {
            due: time("due"),
            writing: row.get("writing"),
            success: time("succeeded_at")
                .zip(row.get("file"))
                .map(|(at, path)| Written { at, path, features }),
            failure: time("failed_at").zip(row.get("failure")),
        }
    };
    let rows = session
        .client()
        .query("select * from geobridge.schedule", &[])?;
    Ok(rows
        .iter()
        .map(|row| (row.get("name"), standing(row)))
        .collect())
}

pub fn begin_run(session: &mut Session, name: &str, writing: Option<&str>) -> Result<()> {
    session.client().execute(
        "update geobridge.schedule set writing = $2 where name = $1",
        &[&name, &writing],
    )?;
    Ok(())
}

pub fn fail_run(session: &mut Session, name: &str, failure: &str) -> Result<()> {
    let update = "update geobridge.schedule set writing = null, failed_at = now(), failure = $2 where name = $1";
    session.client().execute(update, &[&name, &failure])?;
    Ok(())
}

pub fn finish_run(
    session: &mut Session,
    name: &str,
    written: &Written,
    fingerprint: &str,
    due: Option<Timestamp>,
) -> Result<()> {
    let (at, due) = (system_time(written.at), due.map(system_time));
    let update =
        "update geobridge.schedule set due = $2, succeeded_at = $3, file = $4, features = $5,
        writing = null, failed_at = null, failure = null where name = $1";
    let insert = "insert into geobridge.exported_file values ($1, $2, $3, $4)
        on conflict (path) do update set export = $2, fingerprint = $3, written_at = $4";
    session.commit(|tx| {
        tx.execute(
            update,
            &[
                &name,
                &due,
                &at,
                &written.path,
                &written.features.cast_signed(),
            ],
        )?;
        tx.execute(insert, &[&written.path, &name, &fingerprint, &at])?;
        Ok(())
    })
}

/// The paths and fingerprints of an export's files from before a time, but never its latest.
pub fn files_before(
    session: &mut Session,
    name: &str,
    time: Timestamp,
) -> Result<Vec<(String, String)>> {
    let query = "select path, fingerprint from geobridge.exported_file join geobridge.schedule on name = export
        where export = $1 and written_at < $2 and path <> file";
    let rows = session
        .client()
        .query(query, &[&name, &system_time(time)])?;
    Ok(rows.iter().map(|row| (row.get(0), row.get(1))).collect())
}

pub fn forget_file(session: &mut Session, path: &str) -> Result<()> {
    session.client().execute(
        "delete from geobridge.exported_file where path = $1",
        &[&path],
    )?;
    Ok(())
}

fn system_time(time: Timestamp) -> SystemTime {
    time.try_into().unwrap_or(SystemTime::UNIX_EPOCH)
}
