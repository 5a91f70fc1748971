//! The front page: what needs attention, folders, deliveries, schedules and check-outs.

use maud::{Markup, html};

use super::layout::{self, Tone, badge, empty, remark, table};
use super::log;
use super::words::{self, counted, number, relative};
use crate::daemon::state::{ExportState, FolderState, Incident, Snapshot};
use crate::failure::Result;
use crate::job::history::Logged;
use crate::store::Tx;
use crate::store::checkouts::{self, Checkout};
use crate::store::overview::{self, Filter};

/// A longer list of waiting files starts folded.
const UNFOLDED_FILES: usize = 5;

/// The part of the page that comes from the database.
pub struct Records {
    deliveries: Vec<Logged>,
    checkouts: Vec<Checkout>,
}

impl Records {
    pub fn read(tx: &mut Tx<'_>, filter: &Filter) -> Result<Self> {
        let deliveries = overview::entries(tx, filter, log::PAGE + 1)?
            .into_iter()
            .map(Logged::from)
            .collect();
        let mut checkouts = checkouts::list(tx, false)?;
        checkouts.retain(|checkout| matches!(checkout.state.as_str(), "open" | "expired"));
        Ok(Self {
            deliveries,
            checkouts,
        })
    }
}

pub fn page(snapshot: &Snapshot, filter: &Filter, records: &Result<Records>) -> Markup {
    let from_database = |show: &dyn Fn(&Records) -> Markup| match records {
        Ok(records) => show(records),
        Err(_) => empty("Unknown until the database can be read."),
    };
    let content = html! {
        (verdict(snapshot, records))
        section #folders { h2 { "Folders" } (folders(&snapshot.folders)) }
        section #deliveries {
            div.heading { h2 { "Deliveries" } (log::filters(filter)) }
            (from_database(&|records| log::list(&records.deliveries, filter)))
        }
        section #schedules { h2 { "Scheduled exports" } (schedules(&snapshot.exports)) }
        section #checkouts { h2 { "Check-outs" } (from_database(&|records| checkouts(&records.checkouts))) }
    };
    layout::page("./", "Status", true, &content)
}

fn concerns(snapshot: &Snapshot, records: &Result<Records>) -> Vec<String> {
    let database = match (&snapshot.database_fault, records) {
        (Some(fault), _) => Some(format!(
            "Files wait until the database can be used: {}",
            fault.text
        )),
        (None, Err(failure)) => Some(format!(
            "Deliveries and check-outs cannot be read: {failure}"
        )),
        (None, Ok(_)) => None,
    };
    let reload = snapshot
        .failed_reload
        .iter()
        .map(|it| format!("The new configuration was rejected: {}", it.text));
    let folders =
        snapshot
            .folders
            .iter()
            .filter_map(|folder| match (&folder.fault, &folder.held) {
                (Some(_), _) => Some(format!("Folder {} is not working.", folder.name)),
                (None, Some(_)) => Some(format!(
                    "Folder {} holds its files after a refusal.",
                    folder.name
                )),
                (None, None) => None,
            });
    let exports = snapshot
        .exports
        .iter()
        .filter_map(|export| match export.last_failure {
            Some(_) => Some(format!("Export {} has failed.", export.name)),
            None => export
                .overdue
                .then(|| format!("Export {} is overdue.", export.name)),
        });
    database
        .into_iter()
        .chain(reload)
        .chain(folders)
        .chain(exports)
        .collect()
}

fn verdict(snapshot: &Snapshot, records: &Result<Records>) -> Markup {
    let concerns = concerns(snapshot, records);
    let (tone, headline) = match (snapshot.is_healthy(), concerns.is_empty()) {
        (false, _) => (Tone::Bad, "The database is unavailable"),
        (true, false) => (Tone::Warn, "Needs attention"),
        (true, true) => (Tone::Good, "Running normally"),
    };
    let waiting: u64 = snapshot
        .folders
        .iter()
        .map(|folder| folder.waiting_count as u64)
        .sum();
    let refused: u64 = snapshot
        .folders
        .iter()
        .map(|folder| folder.counters.refused)
        .sum();
    html! {
        div #verdict .(tone.class()) {
            div.heading {
                h1 { (headline) }
                span.quiet {
                    (counted(waiting, "file")) " waiting · " (number(refused)) " refused since the start "
                    (relative(snapshot.started))
                }
            }
            @for concern in &concerns { p { (concern) } }
        }
    }
}

fn incident(columns: u8, incident: Option<&Incident>) -> Markup {
    html! { @if let Some(Incident { at, text }) = incident {
        (remark(columns, &html! { p.problem.bad { (text) " " span.quiet { (relative(*at)) } } }))
    } }
}

fn folders(folders: &[FolderState]) -> Markup {
    if folders.is_empty() {
        return empty("No folders are configured.");
    }
    let headings = [
        "Folder",
        "State",
        "Schema",
        "Last read",
        "#Waiting",
        "#Applied",
        "#Refused",
    ];
    let since_start = "Since this daemon started";
    let rows = html! { @for folder in folders { tbody {
        tr {
            td.name { strong { (folder.name) } small { (folder.path.display()) } }
            td { (folder_state(folder)) }
            td data-label="Schema" { (folder.schema.as_deref().unwrap_or("by format")) }
            td data-label="Last read" { @if let Some(time) = folder.last_scan { (relative(time)) } @else { "never" } }
            td.number data-label="Waiting" { (number(folder.waiting_count as u64)) }
            td.number data-label="Applied" title=(since_start) { (number(folder.counters.applied)) }
            td.number data-label="Refused" title=(since_start) { (number(folder.counters.refused)) }
        }
        (incident(7, folder.fault.as_ref()))
        @if let Some(why) = &folder.held { (remark(7, &html! { p.problem.warn { (why) } })) }
        @if !folder.waiting.is_empty() { (remark(7, &waiting_files(folder))) }
    } } };
    table(&headings, &rows)
}

fn folder_state(folder: &FolderState) -> Markup {
    match folder {
        FolderState { fault: Some(_), .. } => badge(Tone::Bad, "fault"),
        FolderState { held: Some(_), .. } => badge(Tone::Warn, "held"),
        FolderState {
            in_hand: Some(_), ..
        } => badge(Tone::Busy, "importing"),
        FolderState { served: true, .. } => badge(Tone::Good, "watching"),
        FolderState { served: false, .. } => badge(Tone::Plain, "standing by"),
    }
}

fn waiting_files(folder: &FolderState) -> Markup {
    let unlisted = folder.waiting_count.saturating_sub(folder.waiting.len());
    html! { details open[folder.waiting_count <= UNFOLDED_FILES] {
        summary { (counted(folder.waiting_count as u64, "waiting file")) }
        ol.files { @for file in &folder.waiting { li {
            bdi { (file.name) } " "
            span.quiet { (words::size(file.size)) " · arrived " (relative(file.since)) } " "
            @if folder.in_hand.as_ref().is_some_and(|it| it.name == file.name) { (badge(Tone::Busy, "importing")) }
        } } }
        @if unlisted > 0 { p.quiet { "and " (number(unlisted as u64)) " more" } }
    } }
}

fn schedules(exports: &[ExportState]) -> Markup {
    if exports.is_empty() {
        return empty("No exports are scheduled.");
    }
    let rows = html! { @for export in exports { tbody {
        tr {
            td.name { strong { (export.name) } small { (export.format) } }
            td { (export_state(export)) }
            td data-label="Schedule" { code { (export.schedule) } " " small { (export.timezone) } }
            td data-label="Next run" { @if let Some(time) = export.next_run { (relative(time)) } @else { "none" } }
            td data-label="Last success" {
                @if let Some(run) = &export.last_success {
                    (relative(run.at)) ", " (counted(run.features, "feature")) " " small { (run.file) }
                } @else { "none yet" }
            }
        }
        (incident(5, export.last_failure.as_ref()))
    } } };
    table(
        &["Export", "State", "Schedule", "Next run", "Last success"],
        &rows,
    )
}

fn export_state(export: &ExportState) -> Markup {
    match export {
        ExportState {
            last_failure: Some(_),
            ..
        } => badge(Tone::Bad, "failed"),
        ExportState { overdue: true, .. } => badge(Tone::Warn, "overdue"),
        _ => badge(Tone::Good, "on time"),
    }
}

fn checkouts(checkouts: &[Checkout]) -> Markup {
    if checkouts.is_empty() {
        return empty("Nothing is checked out.");
    }
    let rows = html! { @for checkout in checkouts { tbody { tr {
        td.name { strong { (checkout.name) } small { (checkout.schema) " · " (checkout.format) } }
        td { (badge(if checkout.state == "open" { Tone::Busy } else { Tone::Warn }, &checkout.state)) }
        td data-label="Holder" { (checkout.holder) }
        td data-label="Checked out" { (relative(checkout.checked_out_at)) }
        td data-label="Expires" { @if let Some(time) = checkout.expires_at { (relative(time)) } @else { "never" } }
        td.number data-label="Features" { (number(checkout.features.unsigned_abs())) }
    } } } };
    table(
        &[
            "Check-out",
            "State",
            "Holder",
            "Checked out",
            "Expires",
            "#Features",
        ],
        &rows,
    )
}
