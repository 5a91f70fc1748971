//! The front page: what needs attention, folders, deliveries, schedules and check-outs.
//!
//! Folders and schedules come from the daemon's memory, and the rest from the database. So the page
//! still says what is wrong when the database is.

use jiff::Timestamp;
use maud::{Markup, html};

use super::layout::{self, Refresh, Tone, badge, empty, remark, table};
use super::log;
use super::words::{self, counted, number, relative};
use crate::daemon::state::{ExportState, FolderState, Incident, Snapshot};
use crate::failure::{Failure, Result};
use crate::job::checkout::Checkout;
use crate::job::status::{DeliveryFilter, RecentActivity};

/// A longer list of waiting files starts folded.
const UNFOLDED_FILES: usize = 5;

const FOLDER_HEADINGS: [&str; 7] = [
    "Folder",
    "State",
    "Schema",
    "Last read",
    "#Waiting",
    "#Applied",
    "#Refused",
];
const EXPORT_HEADINGS: [&str; 5] = ["Export", "State", "Schedule", "Next run", "Last success"];
const CHECKOUT_HEADINGS: [&str; 6] = [
    "Check-out",
    "State",
    "Holder",
    "Checked out",
    "Expires",
    "#Features",
];

pub fn page(
    snapshot: &Snapshot,
    filter: &DeliveryFilter,
    activity: &Result<RecentActivity>,
) -> Markup {
    let unknown = empty("Unknown until the database can be read.");
    let content = html! {
        (verdict(snapshot, activity.as_ref().err()))
        section #folders {
            h2 { "Folders" }
            (folders(&snapshot.folders))
        }
        section #deliveries {
            div.heading { h2 { "Deliveries" } (log::filters(filter)) }
            @match activity {
                Ok(activity) => (log::list(&activity.deliveries, filter)),
                Err(_) => (unknown),
            }
        }
        section #schedules {
            h2 { "Scheduled exports" }
            (schedules(&snapshot.exports))
        }
        section #checkouts {
            h2 { "Check-outs" }
            @match activity {
                Ok(activity) => (checkouts(&activity.checkouts)),
                Err(_) => (unknown),
            }
        }
    };
    layout::page("./", "Status", Refresh::Periodic, &content)
}

/// A sentence for each thing that needs attention.
fn concerns(snapshot: &Snapshot, read_failure: Option<&Failure>) -> Vec<String> {
    let mut concerns = Vec::new();
    if let Some(Incident { text, .. }) = &snapshot.database_fault {
        concerns.push(format!("Files wait until the database can be used: {text}"));
    } else if let Some(failure) = read_failure {
        concerns.push(format!(
            "Deliveries and check-outs cannot be read: {failure}"
        ));
    }
    if let Some(Incident { text, .. }) = &snapshot.failed_reload {
        concerns.push(format!("The new configuration was rejected: {text}"));
    }
    for folder in &snapshot.folders {
        let name = &folder.name;
        if folder.fault.is_some() {
            concerns.push(format!("Folder {name} is not working."));
        } else if folder.held.is_some() {
            concerns.push(format!("Folder {name} holds its files after a refusal."));
        }
    }
    for export in &snapshot.exports {
        let name = &export.name;
        if export.last_failure.is_some() {
            concerns.push(format!("Export {name} has failed."));
        } else if export.overdue {
            concerns.push(format!("Export {name} is overdue."));
        }
    }
    concerns
}

/// The box at the top, which says at once whether all is well.
fn verdict(snapshot: &Snapshot, read_failure: Option<&Failure>) -> Markup {
    let concerns = concerns(snapshot, read_failure);
    let (tone, headline) = if !snapshot.is_healthy() {
        (Tone::Bad, "The database is unavailable")
    } else if concerns.is_empty() {
        (Tone::Good, "Running normally")
    } else {
        (Tone::Warn, "Needs attention")
    };
    let mut waiting = 0;
    let mut refused = 0;
    for folder in &snapshot.folders {
        waiting += folder.waiting_count as u64;
        refused += folder.counters.refused;
    }
    html! {
        div #verdict .(tone.class()) {
            div.heading {
                h1 { (headline) }
                span.quiet {
                    (counted(waiting, "file")) " waiting · "
                    (number(refused)) " refused since the start " (relative(snapshot.started))
                }
            }
            @for concern in &concerns { p { (concern) } }
        }
    }
}

fn incident(Incident { at, text }: &Incident) -> Markup {
    html! { p.problem.bad { (text) " " span.quiet { (relative(*at)) } } }
}

/// How far a time is from now, or these words if there is none.
fn relative_or(time: Option<Timestamp>, otherwise: &str) -> Markup {
    html! {
        @if let Some(time) = time { (relative(time)) } @else { (otherwise) }
    }
}

fn folders(folders: &[FolderState]) -> Markup {
    if folders.is_empty() {
        return empty("No folders are configured.");
    }
    table(&FOLDER_HEADINGS, folders.iter().map(folder_rows))
}

fn folder_rows(folder: &FolderState) -> Markup {
    let columns = FOLDER_HEADINGS.len();
    let counters = &folder.counters;
    let since_start = "Since this daemon started";
    html! {
        tr {
            td.name { strong { (folder.name) } small { (folder.path.display()) } }
            td { (folder_state(folder)) }
            td data-label="Schema" { (folder.schema.as_deref().unwrap_or("by format")) }
            td data-label="Last read" { (relative_or(folder.last_scan, "never")) }
            td.number data-label="Waiting" { (number(folder.waiting_count as u64)) }
            td.number data-label="Applied" title=(since_start) { (number(counters.applied)) }
            td.number data-label="Refused" title=(since_start) { (number(counters.refused)) }
        }
        @if let Some(fault) = &folder.fault {
            (remark(columns, &incident(fault)))
        }
        @if let Some(why) = &folder.held {
            (remark(columns, &html! { p.problem.warn { (why) } }))
        }
        @if !folder.waiting.is_empty() {
            (remark(columns, &waiting_files(folder)))
        }
    }
}

fn folder_state(folder: &FolderState) -> Markup {
    if folder.fault.is_some() {
        badge(Tone::Bad, "fault")
    } else if folder.held.is_some() {
        badge(Tone::Warn, "held")
    } else if folder.in_hand.is_some() {
        badge(Tone::Busy, "importing")
    } else if folder.served {
        badge(Tone::Good, "watching")
    } else {
        badge(Tone::Plain, "standing by")
    }
}

fn waiting_files(folder: &FolderState) -> Markup {
    let unlisted = folder.waiting_count.saturating_sub(folder.waiting.len());
    let name_in_hand = folder.in_hand.as_ref().map(|file| &file.name);
    html! {
        details open[folder.waiting_count <= UNFOLDED_FILES] {
            summary { (counted(folder.waiting_count as u64, "waiting file")) }
            ol.files {
                @for file in &folder.waiting {
                    li {
                        bdi { (file.name) } " "
                        span.quiet {
                            (words::size(file.size)) " · arrived " (relative(file.since))
                        }
                        " "
                        @if name_in_hand == Some(&file.name) { (badge(Tone::Busy, "importing")) }
                    }
                }
            }
            @if unlisted > 0 { p.quiet { "and " (number(unlisted as u64)) " more" } }
        }
    }
}

fn schedules(exports: &[ExportState]) -> Markup {
    if exports.is_empty() {
        return empty("No exports are scheduled.");
    }
    table(&EXPORT_HEADINGS, exports.iter().map(export_rows))
}

fn export_rows(export: &ExportState) -> Markup {
    html! {
        tr {
            td.name { strong { (export.name) } small { (export.format) } }
            td { (export_state(export)) }
            td data-label="Schedule" { code { (export.schedule) } " " small { (export.timezone) } }
            td data-label="Next run" { (relative_or(export.next_run, "none")) }
            td data-label="Last success" {
                @if let Some(run) = &export.last_success {
                    (relative(run.at)) ", " (counted(run.features, "feature"))
                    " " small { (run.file) }
                } @else {
                    "none yet"
                }
            }
        }
        @if let Some(failure) = &export.last_failure {
            (remark(EXPORT_HEADINGS.len(), &incident(failure)))
        }
    }
}

fn export_state(export: &ExportState) -> Markup {
    if export.last_failure.is_some() {
        badge(Tone::Bad, "failed")
    } else if export.overdue {
        badge(Tone::Warn, "overdue")
    } else {
        badge(Tone::Good, "on time")
    }
}

fn checkouts(checkouts: &[Checkout]) -> Markup {
    if checkouts.is_empty() {
        return empty("Nothing is checked out.");
    }
    table(&CHECKOUT_HEADINGS, checkouts.iter().map(checkout_row))
}

fn checkout_row(checkout: &Checkout) -> Markup {
    let tone = if checkout.state == "open" {
        Tone::Busy
    } else {
        Tone::Warn
    };
    html! {
        tr {
            td.name {
                strong { (checkout.name) }
                small { (checkout.schema) " · " (checkout.format) }
            }
            td { (badge(tone, &checkout.state)) }
            td data-label="Holder" { (checkout.holder) }
            td data-label="Checked out" { (relative(checkout.checked_out_at)) }
            td data-label="Expires" { (relative_or(checkout.expires_at, "never")) }
            td.number data-label="Features" { (number(checkout.features.unsigned_abs())) }
        }
    }
}
