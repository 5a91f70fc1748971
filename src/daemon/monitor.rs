//! The thread that keeps the daemon's state in step with the database.
//!
//! Once a second it reads the held folders and the runs of exports, which any daemon may have noted
//! there. Whether that succeeds is what `/healthz` reports.

use std::time::Duration;

use super::folder::explain_hold;
use super::state::{ExportState, Incident};
use super::worker::WorkerContext;
use crate::failure::Result;
use crate::job::Session;
use crate::job::service::{self, ScheduleRecord};

const INTERVAL: Duration = Duration::from_secs(1);

/// Runs until the worker is stopped.
pub fn watch(context: &WorkerContext) {
    let mut session = None;
    // Like no real outcome, so that the first one is logged.
    let mut last_fault = Some(String::new());
    while !context.control.is_stopping() {
        let outcome = refresh(context, &mut session);
        if context.control.is_stopping() {
            return;
        }
        let fault = outcome.err().map(|failure| failure.to_string());
        if fault != last_fault {
            log_change(context, fault.as_deref());
        }
        context
            .state
            .update(|snapshot| Incident::note(&mut snapshot.database_fault, fault.as_deref()));
        last_fault = fault;
        context.control.sleep(INTERVAL);
    }
}

fn log_change(context: &WorkerContext, fault: Option<&str>) {
    if let Some(fault) = fault {
        tracing::warn!(fault, "the database cannot be used; files wait");
    } else {
        tracing::info!(database = %context.database, "connected");
    }
}

/// `open_session` is left empty after a failure, so that the next round connects anew.
fn refresh(context: &WorkerContext, open_session: &mut Option<Session>) -> Result<()> {
    let mut session = match open_session.take() {
        Some(session) => session,
        None => Session::open(&context.database)?,
    };
    let holds = service::holds(&mut session)?;
    let mut schedules = service::schedules(&mut session)?;
    *open_session = Some(session);
    context.state.update(|snapshot| {
        for folder in &mut snapshot.folders {
            let refused_file = holds.get(&folder.name);
            folder.held = refused_file.map(|file| explain_hold(&folder.name, file));
        }
        for export in &mut snapshot.exports {
            if let Some(record) = schedules.remove(&export.name) {
                show_record(export, record);
            }
        }
    });
    Ok(())
}

fn show_record(export: &mut ExportState, record: ScheduleRecord) {
    export.next_run = record.due;
    export.last_success = record.last_success;
    export.last_failure = record.last_failure.map(|(at, text)| Incident { at, text });
}
