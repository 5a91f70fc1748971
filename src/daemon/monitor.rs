//! Keeps the state in step with the database: whether it answers, and what any daemon has noted
//! there.

use std::time::Duration;

use super::state::{ExportState, ExportSuccess, Incident};
use super::worker::Context;
use crate::failure::Result;
use crate::store::Session;
use crate::store::service::{self, Standing};

const INTERVAL: Duration = Duration::from_secs(1);

pub fn watch(context: &Context) {
    let (mut session, mut last_fault) = (None, Some(String::new()));
    while !context.control.is_stopping() {
        let fault = refresh(context, &mut session)
            .err()
            .map(|failure| failure.to_string());
        if context.control.is_stopping() {
            return;
        }
        match &fault {
            _ if fault == last_fault => {}
            Some(fault) => tracing::warn!(fault, "the database cannot be used; files wait"),
            None => tracing::info!(database = %context.database, "connected"),
        }
        context
            .state
            .update(|all| Incident::note(&mut all.database_fault, fault.as_deref()));
        last_fault = fault;
        context.control.sleep(INTERVAL);
    }
}

fn refresh(context: &Context, kept: &mut Option<Session>) -> Result<()> {
    let mut session = kept
        .take()
        .map_or_else(|| Session::open(&context.database), Ok)?;
    let (holds, mut standings) = (
        service::holds(&mut session)?,
        service::standings(&mut session)?,
    );
    *kept = Some(session);
    context.state.update(|all| {
        for folder in &mut all.folders {
            folder.held = holds
                .get(&folder.name)
                .map(|file| super::folder::explain_hold(&folder.name, file));
        }
        for export in &mut all.exports {
            standings
                .remove(&export.name)
                .into_iter()
                .for_each(|standing| show(export, standing));
        }
    });
    Ok(())
}

fn show(export: &mut ExportState, standing: Standing) {
    export.next_run = standing.due;
    export.last_success = standing.success.map(|it| ExportSuccess {
        at: it.at,
        file: it.path,
        features: it.features,
    });
    export.last_failure = standing.failure.map(|(at, text)| Incident { at, text });
}
