//! Exports that run by the clock, or by name.
//!
//! The database holds the time of the next run, and only a run that succeeds moves it, to the first
//! time after its own start. So any number of missed runs are made up by one, and by one daemon.

mod output;
mod run;
#[cfg(test)]
mod tests;
mod timetable;

use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;

pub use output::OutputPattern;
pub use timetable::{Timetable, parse_cron};

use super::command::{CommandEvent, CommandQueue};
use super::config::{Config, ExportConfig};
use super::worker::{self, Backoff, WorkerContext};
use crate::failure::{Failure, Result};
use crate::job::export::Report;
use crate::job::service::{self, ScheduleRecord};
use crate::job::{Progress, Session, UNWATCHED};

/// The clock may be set, so no sleep is longer.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);
/// How soon to look again while another daemon is at the export.
const STAND_BY: Duration = Duration::from_secs(1);

/// Runs an export whenever it is due, until the worker is stopped.
pub fn serve(export: &ExportConfig, context: &WorkerContext) {
    let commands = CommandQueue::start(export.command.clone());
    let mut backoff = Backoff::new(Duration::from_secs(2), Duration::from_mins(1));
    let started = Timestamp::now();
    let mut next_look = Some(started);
    while !context.control.is_stopping() {
        let time_left = next_look.map_or(LONGEST_SLEEP, time_until);
        let pause = time_left.max(backoff.remaining().unwrap_or_default());
        if !pause.is_zero() {
            context.control.sleep(pause.min(LONGEST_SLEEP));
            continue;
        }
        let outcome = context
            .control
            .run_job(|| run_if_due(export, context, started, &commands))
            .unwrap_or_else(|| Err(Failure::Fault("internal error".to_owned())));
        match outcome {
            Ok(time) => {
                next_look = time;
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

/// Zero for a time that has passed.
fn time_until(time: Timestamp) -> Duration {
    let ahead = time.duration_since(Timestamp::now());
    ahead.try_into().unwrap_or_default()
}

/// Runs the export if it is due and no other daemon is at it. Returns when to look again.
fn run_if_due(
    export: &ExportConfig,
    context: &WorkerContext,
    worker_started: Timestamp,
    commands: &CommandQueue,
) -> Result<Option<Timestamp>> {
    // The lock goes with the connection, at the end of this function.
    let mut session = worker::connect(&context.database)?;
    if !session.try_lock(&lock_name(export))? {
        return Ok(Timestamp::now().checked_add(STAND_BY).ok());
    }
    let record = register(&mut session, export, worker_started)?;
    let due = match record.due {
        Some(due) if due <= Timestamp::now() => due,
        later_or_never => return Ok(later_or_never),
    };
    let finished = match record.writing.as_deref().map(Path::new) {
        Some(file) if file.exists() => run::finish_interrupted(&mut session, export, file, due)?,
        _ => run::run(&mut session, export, UNWATCHED)?,
    };
    log_report(export, &finished.report);
    commands.push(event(export, &finished.report));
    Ok(finished.next_due)
}

/// Runs a configured export and its command now. It counts as the run that is owed, if one is.
pub fn export_now(config: &Config, name: &str, progress: Progress<'_>) -> Result<Report> {
    let export = config.export(name)?;
    let finished = Session::open(&config.database)?.holding(&lock_name(export), |session| {
        register(session, export, Timestamp::now())?;
        run::run(session, export, progress)
    })?;
    let report = finished.report;
    if let Some(command) = &export.command
        && let Err(error) = command.run(&event(export, &report))
    {
        return Err(Failure::Fault(format!(
            "{} is written, but the command failed: {error}",
            report.file
        )));
    }
    Ok(report)
}

fn lock_name(export: &ExportConfig) -> String {
    format!("geobridge export {}", export.name)
}

/// Tells the database of the export's timetable, and returns what it knows of the export. A
/// timetable that is new to it owes nothing from before `since`.
fn register(
    session: &mut Session,
    export: &ExportConfig,
    since: Timestamp,
) -> Result<ScheduleRecord> {
    let timetable = export.timetable.to_string();
    let first_due = export.timetable.next_after(since);
    service::register_schedule(session, &export.name, &timetable, first_due)?;
    let mut records = service::schedules(session)?;
    Ok(records.remove(&export.name).unwrap_or_default())
}

fn log_report(export: &ExportConfig, report: &Report) {
    tracing::info!(
        export = export.name,
        file = report.file,
        features = report.features,
        "exported"
    );
    for conversion in &report.conversions {
        tracing::warn!(
            export = export.name,
            code = %conversion.code,
            count = conversion.count,
            "{}",
            conversion.rule
        );
    }
    for warning in report.table_warnings() {
        tracing::warn!(export = export.name, "{warning}");
    }
}

fn event(export: &ExportConfig, report: &Report) -> CommandEvent {
    CommandEvent {
        kind: "export",
        name: export.name.clone(),
        status: report.status,
        file: report.file.clone().into(),
        receipt: serde_json::to_string(report).unwrap_or_default(),
    }
}
