//! Exports that run by the clock, or by name.
//!
//! The database holds the time of the next run, and only a run that succeeds moves it, to the first
//! time after its own start. So any number of missed runs are made up by one, and by one daemon.

mod output;
#[cfg(test)]
mod tests;
mod timetable;

use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::Timestamp;

pub use output::Output;
pub use timetable::{Timetable, parse_cron};

use super::command::{Announcer, Event};
use super::config::{Config, Export};
use super::worker::{self, Backoff, Context};
use crate::failure::{Failure, Result};
use crate::job::export::{Destination, Report};
use crate::job::{self, Progress, UNWATCHED};
use crate::store::Session;
use crate::store::service::{self, Standing, Written};

/// The clock may be set, so no sleep is longer.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);
/// How soon to look again while another daemon is at the export.
const STAND_BY: Duration = Duration::from_secs(1);

/// Runs an export whenever it is due, until the worker is stopped.
pub fn serve(export: &Export, context: &Context) {
    let announcer = Announcer::start(export.command.clone());
    let mut backoff = Backoff::new(Duration::from_secs(2), Duration::from_mins(1));
    let started = Timestamp::now();
    let mut due = Some(started);
    while !context.control.is_stopping() {
        let left = due.map_or(LONGEST_SLEEP, |due| {
            due.duration_since(Timestamp::now())
                .try_into()
                .unwrap_or_default()
        });
        let pause = left.max(backoff.remaining().unwrap_or_default());
        if !pause.is_zero() {
            context.control.sleep(pause.min(LONGEST_SLEEP));
            continue;
        }
        match context
            .control
            .job(|| take_turn(export, context, started, &announcer))
            .unwrap_or_else(internal_error)
        {
            Ok(next) => {
                due = next;
                backoff.reset();
            }
            Err(failure) => {
                tracing::error!(
                    export = export.name,
                    fault = failure.to_string(),
                    "the export will be tried again"
                );
                backoff.fail();
            }
        }
    }
}

fn internal_error<T>() -> Result<T> {
    Err(Failure::Fault("internal error".to_owned()))
}

/// Runs the export if it is due and no other daemon is at it. Returns when to look again.
fn take_turn(
    export: &Export,
    context: &Context,
    started: Timestamp,
    announcer: &Announcer,
) -> Result<Option<Timestamp>> {
    // The lock goes with the connection, at the end of this function.
    let mut session = worker::connect(&context.database)?;
    if !session.try_lock(&lock(export))? {
        return Ok(Timestamp::now().checked_add(STAND_BY).ok());
    }
    let standing = standing(&mut session, export, started)?;
    if standing.due.is_none_or(|due| due > Timestamp::now()) {
        return Ok(standing.due);
    }
    let (report, due) = match standing
        .writing
        .as_deref()
        .map(Path::new)
        .filter(|path| path.exists())
    {
        // The run got its file into place, and died before it could say so.
        Some(path) => {
            let report = Report {
                file: path.display().to_string(),
                status: "exported",
                ..Report::default()
            };
            let written = path
                .metadata()?
                .modified()?
                .try_into()
                .ok()
                .max(standing.due)
                .unwrap_or(started);
            let due = record(&mut session, export, &report, written)?;
            (
                Report {
                    format: export.options.format.name,
                    ..report
                },
                due,
            )
        }
        None => run(&mut session, export, UNWATCHED)?,
    };
    tracing::info!(
        export = export.name,
        file = report.file,
        features = report.features,
        "exported"
    );
    for conversion in &report.conversions {
        tracing::warn!(export = export.name, code = %conversion.code, count = conversion.count, "{}", conversion.rule);
    }
    announcer.announce(event(export, &report));
    Ok(due)
}

/// Runs a configured export and its command now. It counts as the run that is owed, if one is.
pub fn export_now(config: &Config, name: &str, progress: Progress<'_>) -> Result<Report> {
    let export = config.export(name)?;
    let (report, _) = Session::open(&config.database)?.holding(&lock(export), |session| {
        standing(session, export, Timestamp::now())?;
        run(session, export, progress)
    })?;
    if let Some(Err(error)) = export
        .command
        .as_ref()
        .map(|command| command.run(&event(export, &report)))
    {
        return Err(Failure::Fault(format!(
            "{} is written, but the command failed: {error}",
            report.file
        )));
    }
    Ok(report)
}

fn lock(export: &Export) -> String {
    format!("geobridge export {}", export.name)
}

/// A schedule that the database does not know yet owes nothing from before `since`.
fn standing(session: &mut Session, export: &Export, since: Timestamp) -> Result<Standing> {
    let Export {
        name, timetable, ..
    } = export;
    service::register_schedule(
        session,
        name,
        &timetable.to_string(),
        timetable.next_after(since),
    )?;
    Ok(service::standings(session)?
        .remove(name)
        .unwrap_or_default())
}

/// Returns the report and the time of the next run.
fn run(
    session: &mut Session,
    export: &Export,
    progress: Progress<'_>,
) -> Result<(Report, Option<Timestamp>)> {
    let now = Timestamp::now();
    let path = export
        .output
        .path_at(&now.to_zoned_datetime(export.timetable.zone.clone()));
    let report = write(session, export, path, progress).inspect_err(|failure| {
        // Without the connection this cannot be noted, and the run shows as overdue instead.
        let _ = service::fail_run(session, &export.name, &failure.to_string());
    })?;
    let due = record(session, export, &report, now)?;
    Ok((report, due))
}

fn write(
    session: &mut Session,
    export: &Export,
    path: PathBuf,
    progress: Progress<'_>,
) -> Result<Report> {
    export.output.prepare(&path)?;
    let overwrite = export.overwrite;
    let destination = Destination {
        path: if overwrite {
            path
        } else {
            output::free_path(&path)
        },
        overwrite,
    };
    service::begin_run(
        session,
        &export.name,
        destination.path.to_str().filter(|_| !overwrite),
    )?;
    let mut own = export
        .database
        .as_ref()
        .map(Session::open_for_reading)
        .transpose()?;
    job::export::export(
        own.as_mut().unwrap_or(session),
        &export.options,
        &destination,
        progress,
    )
}

/// Notes a run that began at `began`, and expires old files. Returns the time of the next run.
fn record(
    session: &mut Session,
    export: &Export,
    report: &Report,
    began: Timestamp,
) -> Result<Option<Timestamp>> {
    let due = export.timetable.next_after(began);
    let written = Written {
        at: Timestamp::now(),
        path: report.file.clone(),
        features: report.features,
    };
    // The partner may have fetched the file already.
    let fingerprint = output::fingerprint(Path::new(&report.file)).unwrap_or_default();
    service::finish_run(session, &export.name, &written, &fingerprint, due)?;
    if let Err(failure) = expire_files(session, export) {
        tracing::warn!(
            export = export.name,
            fault = failure.to_string(),
            "old files could not be expired"
        );
    }
    Ok(due)
}

fn expire_files(session: &mut Session, export: &Export) -> Result<()> {
    let Some(limit) = export
        .expire
        .and_then(|age| Timestamp::now().checked_sub(age).ok())
    else {
        return Ok(());
    };
    let mut outcome = Ok(());
    for (path, fingerprint) in service::files_before(session, &export.name, limit)? {
        match output::expire(Path::new(&path), &fingerprint) {
            Ok(()) => service::forget_file(session, &path)?,
            Err(error) => outcome = Err(Failure::at_path(Path::new(&path), &error)),
        }
    }
    outcome
}

fn event(export: &Export, report: &Report) -> Event {
    Event {
        kind: "export",
        name: export.name.clone(),
        status: report.status,
        file: report.file.clone().into(),
        receipt: serde_json::to_string(report).unwrap_or_default(),
    }
}
