//! What daemons remember in the database, so that it outlasts them and is shared among them.
//!
//! | Table of schema `geobridge` | Has a row for |
//! |---|---|
//! | `attempt` | a daemon that began to import a file, and did not give it up |
//! | `hold` | a folder whose files wait because one was refused |
//! | `schedule` | a configured export, with its next run and the outcome of its last |
//! | `exported_file` | a file that a configured export wrote, and may later delete |
//!
//! Each function commits by itself, apart from any import or export.

use std::collections::BTreeMap;
use std::time::SystemTime;

use jiff::Timestamp;
use postgres::Row;

use super::Session;
use super::deliveries::timestamp;
use super::sql::{self, statement, text};
use crate::failure::Result;

/// Marks the connection as this daemon's, so that [`cut_off_daemon`] finds it.
pub fn mark_connection(session: &mut Session, daemon: &str) -> Result<()> {
    let lock = "select pg_advisory_lock_shared(hashtextextended($1, 0))";
    session.client().execute(lock, &[&daemon])?;
    Ok(())
}

/// Rolls back all that a daemon is doing, and counts that against no file.
pub fn cut_off_daemon(session: &mut Session, daemon: &str) -> Result<()> {
    let client = session.client();
    client.execute(statement!("service/end_connections"), &[&daemon])?;
    client.execute(
        "delete from geobridge.attempt where daemon = $1",
        &[&daemon],
    )?;
    Ok(())
}

/// Notes that a daemon takes the file with this ticket. Returns how many other daemons took it, and
/// neither finished nor gave up.
pub fn begin_attempt(
    session: &mut Session,
    folder: &str,
    ticket: &str,
    daemon: &str,
) -> Result<u64> {
    let row = session.client().query_typed_one(
        statement!("service/begin_attempt"),
        &[text(&folder), text(&ticket), text(&daemon)],
    )?;
    Ok(sql::count(&row, 0)?)
}

/// Takes the note of [`begin_attempt`] back, so that it is not counted as a crash.
pub fn give_up_attempt(session: &mut Session, folder: &str, daemon: &str) -> Result<()> {
    let delete = "delete from geobridge.attempt where folder = $1 and daemon = $2";
    session.client().execute(delete, &[&folder, &daemon])?;
    Ok(())
}

/// Whether this role could put tables into the schema, or at least use those that are there.
pub fn may_use_schema(session: &mut Session, schema: &str) -> Result<bool> {
    let query = statement!("service/may_use_schema");
    let row = session.client().query_one(query, &[&schema])?;
    Ok(row.get(0))
}

/// The refused file of each held folder, by the folder's name.
pub fn holds(session: &mut Session) -> Result<BTreeMap<String, String>> {
    let query = "select folder, file from geobridge.hold";
    let rows = session.client().query(query, &[])?;
    Ok(rows.iter().map(|row| (row.get(0), row.get(1))).collect())
}

/// Makes a folder's files wait, because this one was refused.
pub fn hold(session: &mut Session, folder: &str, file: &str) -> Result<()> {
    let insert = "insert into geobridge.hold values ($1, $2)
        on conflict (folder) do update set file = $2";
    session.client().execute(insert, &[&folder, &file])?;
    Ok(())
}

/// Ends a folder's hold. Returns whether it had one.
pub fn resume(session: &mut Session, folder: &str) -> Result<bool> {
    let delete = "delete from geobridge.hold where folder = $1";
    let deleted = session.client().execute(delete, &[&folder])?;
    Ok(deleted > 0)
}

/// What the database knows of a configured export.
#[derive(Debug, Clone, Default)]
pub struct ScheduleRecord {
    /// The run that is owed or comes next.
    pub due: Option<Timestamp>,
    /// The file of a run that began and was not heard of again.
    pub writing: Option<String>,
    pub last_success: Option<ExportSuccess>,
    /// When and why the last run failed, if it did.
    pub last_failure: Option<(Timestamp, String)>,
}

/// A run of a configured export that wrote its file.
#[derive(Debug, Clone)]
pub struct ExportSuccess {
    pub at: Timestamp,
    pub file: String,
    pub features: u64,
}

/// A file that a configured export wrote.
#[derive(Debug, Clone)]
pub struct RecordedFile {
    pub path: String,
    /// Tells whether the file is still as it was written.
    pub fingerprint: String,
}

/// Notes an export's timetable. `due` counts only if the timetable is new and no run is owed.
pub fn register_schedule(
    session: &mut Session,
    export: &str,
    timetable: &str,
    due: Option<Timestamp>,
) -> Result<()> {
    let due = due.map(system_time);
    session.client().execute(
        statement!("service/register_schedule"),
        &[&export, &timetable, &due, &SystemTime::now()],
    )?;
    Ok(())
}

/// By the export's name.
pub fn schedules(session: &mut Session) -> Result<BTreeMap<String, ScheduleRecord>> {
    let query = "select * from geobridge.schedule";
    let rows = session.client().query(query, &[])?;
    let by_name = rows.iter().map(|row| (row.get("name"), read_schedule(row)));
    Ok(by_name.collect())
}

fn read_schedule(row: &Row) -> ScheduleRecord {
    ScheduleRecord {
        due: read_time(row, "due"),
        writing: row.get("writing"),
        last_success: read_success(row),
        last_failure: read_time(row, "failed_at").zip(row.get("failure")),
    }
}

fn read_success(row: &Row) -> Option<ExportSuccess> {
    let file: Option<String> = row.get("file");
    let features: Option<i64> = row.get("features");
    Some(ExportSuccess {
        at: read_time(row, "succeeded_at")?,
        file: file?,
        features: features.unwrap_or_default().unsigned_abs(),
    })
}

fn read_time(row: &Row, column: &str) -> Option<Timestamp> {
    row.get::<_, Option<SystemTime>>(column).map(timestamp)
}

/// Notes that a run starts. If `file` is later found to exist, the run got that far.
pub fn begin_run(session: &mut Session, export: &str, file: Option<&str>) -> Result<()> {
    let update = "update geobridge.schedule set writing = $2 where name = $1";
    session.client().execute(update, &[&export, &file])?;
    Ok(())
}

/// Notes why a run failed. It stays owed.
pub fn fail_run(session: &mut Session, export: &str, failure: &str) -> Result<()> {
    let update = "update geobridge.schedule
        set writing = null, failed_at = now(), failure = $2 where name = $1";
    session.client().execute(update, &[&export, &failure])?;
    Ok(())
}

/// Notes a run's file, and when the next run is due.
pub fn finish_run(
    session: &mut Session,
    export: &str,
    success: &ExportSuccess,
    fingerprint: &str,
    due: Option<Timestamp>,
) -> Result<()> {
    let at = system_time(success.at);
    let due = due.map(system_time);
    let features = success.features.cast_signed();
    let record_file = "insert into geobridge.exported_file values ($1, $2, $3, $4)
        on conflict (path) do update set export = $2, fingerprint = $3, written_at = $4";
    session.commit(|tx| {
        tx.execute(
            statement!("service/finish_run"),
            &[&export, &due, &at, &success.file, &features],
        )?;
        tx.execute(record_file, &[&success.file, &export, &fingerprint, &at])?;
        Ok(())
    })
}

/// An export's files from before a time, but never its latest.
pub fn files_before(
    session: &mut Session,
    export: &str,
    time: Timestamp,
) -> Result<Vec<RecordedFile>> {
    let rows = session.client().query(
        statement!("service/files_before"),
        &[&export, &system_time(time)],
    )?;
    let files = rows.iter().map(|row| RecordedFile {
        path: row.get("path"),
        fingerprint: row.get("fingerprint"),
    });
    Ok(files.collect())
}

pub fn forget_file(session: &mut Session, path: &str) -> Result<()> {
    let delete = "delete from geobridge.exported_file where path = $1";
    session.client().execute(delete, &[&path])?;
    Ok(())
}

fn system_time(time: Timestamp) -> SystemTime {
    time.try_into().unwrap_or(SystemTime::UNIX_EPOCH)
}
