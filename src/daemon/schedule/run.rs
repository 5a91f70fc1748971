//! One run of a configured export, by a caller that holds the export's lock.
//!
//! A run notes in the database which file it will write, writes it, and notes its success. If the
//! daemon dies before the last step, the first note lets the next one finish the run instead of
//! repeating it.

use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::output;
use crate::daemon::config::ExportConfig;
use crate::failure::{Failure, Result};
use crate::job::export::{OutputPath, Report};
use crate::job::service::{self, ExportSuccess};
use crate::job::{self, Progress, Session};

pub struct FinishedRun {
    pub report: Report,
    /// `None` for an export that runs only by hand.
    pub next_due: Option<Timestamp>,
}

pub fn run(
    session: &mut Session,
    export: &ExportConfig,
    progress: Progress<'_>,
) -> Result<FinishedRun> {
    let began = Timestamp::now();
    let local_time = began.to_zoned_datetime(export.timetable.zone.clone());
    let path = export.output.path_at(&local_time);
    match write_file(session, export, path, progress) {
        Ok(report) => record_success(session, export, report, began),
        Err(failure) => {
            // Without the connection this cannot be noted, and the run shows as overdue instead.
            let _ = service::fail_run(session, &export.name, &failure.to_string());
            Err(failure)
        }
    }
}

/// Finishes the run that was due then. It got its file into place, and died before it could say so.
pub fn finish_interrupted(
    session: &mut Session,
    export: &ExportConfig,
    file: &Path,
    due: Timestamp,
) -> Result<FinishedRun> {
    let report = Report {
        file: file.display().to_string(),
        status: "exported",
        format: export.options.format.name,
        ..Report::default()
    };
    let modified = file.metadata()?.modified()?;
    let began = Timestamp::try_from(modified).map_or(due, |modified| modified.max(due));
    record_success(session, export, report, began)
}

fn write_file(
    session: &mut Session,
    export: &ExportConfig,
    mut path: PathBuf,
    progress: Progress<'_>,
) -> Result<Report> {
    export.output.prepare(&path)?;
    if export.overwrite {
        // A file of this name may be an earlier run's, so finding it would prove nothing.
        service::begin_run(session, &export.name, None)?;
    } else {
        path = output::free_path(&path);
        service::begin_run(session, &export.name, path.to_str())?;
    }
    let destination = OutputPath {
        path,
        overwrite: export.overwrite,
    };
    let rows_from = match &export.database {
        Some(database) => &mut Session::open_for_reading(database)?,
        None => session,
    };
    job::export::export(rows_from, &export.options, &destination, progress)
}

/// Notes the run, and deletes the export's expired files.
fn record_success(
    session: &mut Session,
    export: &ExportConfig,
    report: Report,
    began: Timestamp,
) -> Result<FinishedRun> {
    let next_due = export.timetable.next_after(began);
    let success = ExportSuccess {
        at: Timestamp::now(),
        file: report.file.clone(),
        features: report.features,
    };
    // The partner may have fetched the file already.
    let fingerprint = output::fingerprint(Path::new(&report.file)).unwrap_or_default();
    service::finish_run(session, &export.name, &success, &fingerprint, next_due)?;
    if let Err(failure) = expire_files(session, export) {
        tracing::warn!(
            export = export.name,
            fault = failure.to_string(),
            "old files could not be expired"
        );
    }
    Ok(FinishedRun { report, next_due })
}

/// A file that cannot be deleted does not save the others.
fn expire_files(session: &mut Session, export: &ExportConfig) -> Result<()> {
    let Some(age) = export.expire else {
        return Ok(());
    };
    let Ok(cutoff) = Timestamp::now().checked_sub(age) else {
        return Ok(());
    };
    let mut outcome = Ok(());
    for file in service::files_before(session, &export.name, cutoff)? {
        let path = Path::new(&file.path);
        match output::expire(path, &file.fingerprint) {
            Ok(()) => service::forget_file(session, &file.path)?,
            Err(error) => outcome = Err(Failure::at_path(path, &error)),
        }
    }
    outcome
}
