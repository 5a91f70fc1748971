//! The list of deliveries, and the parts of a delivery that its own page shows too.
//!
//! The filter and the place in the list are all in the address, so each control is a plain link.

use maud::{Markup, html};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::layout::{Tone, badge, empty, remark, table};
use super::words::{number, relative};
use crate::job::history::Logged;
use crate::job::receipt::{Receipt, Status};
use crate::job::status::DeliveryFilter;
use crate::model::{Problem, Severity};

pub const PAGE_LENGTH: u16 = 20;
const PROBLEMS_IN_LIST: usize = 2;

const HEADINGS: [&str; 7] = [
    "File",
    "Status",
    "Sender",
    "When",
    "#Inserted",
    "#Changed",
    "#Deleted",
];

/// The address of the list with this filter.
fn link(status: Option<&str>, sender: Option<&str>, before: Option<i64>) -> String {
    let mut parameters = Vec::new();
    if let Some(status) = status {
        parameters.push(parameter("status", status));
    }
    if let Some(sender) = sender {
        parameters.push(parameter("sender", sender));
    }
    if let Some(before) = before {
        parameters.push(parameter("before", &before.to_string()));
    }
    format!("./?{}#deliveries", parameters.join("&"))
}

fn parameter(name: &str, value: &str) -> String {
    format!("{name}={}", utf8_percent_encode(value, NON_ALPHANUMERIC))
}

/// The links that change the filter. Each leads to the newest deliveries.
pub fn filters(filter: &DeliveryFilter) -> Markup {
    html! {
        nav.filters aria-label="Filter" {
            @if let Some(sender) = &filter.sender {
                @let of_all_senders = link(filter.status.as_deref(), None, None);
                a aria-current="true" title="Show all senders" href=(of_all_senders) {
                    "from " bdi { (sender) } " ×"
                }
            }
            (status_filter(filter, None))
            @for status in [Status::Applied, Status::Refused, Status::Duplicate] {
                (status_filter(filter, Some(status.name())))
            }
        }
    }
}

fn status_filter(filter: &DeliveryFilter, status: Option<&str>) -> Markup {
    let is_current = status == filter.status.as_deref();
    let address = link(status, filter.sender.as_deref(), None);
    html! {
        a aria-current=[is_current.then_some("true")] href=(address) { (status.unwrap_or("all")) }
    }
}

/// `deliveries` has one more than a page if there are older ones.
pub fn list(deliveries: &[Logged], filter: &DeliveryFilter) -> Markup {
    let (shown, older) = deliveries.split_at(deliveries.len().min(PAGE_LENGTH.into()));
    let Some(last) = shown.last() else {
        return empty("No deliveries to show.");
    };
    let status = filter.status.as_deref();
    let sender = filter.sender.as_deref();
    html! {
        (table(&HEADINGS, shown.iter().map(|logged| delivery_rows(logged, filter))))
        nav.pages aria-label="Pages" {
            @if filter.before.is_some() {
                a href=(link(status, sender, None)) { "← Newest" }
            }
            @if !older.is_empty() {
                a rel="next" href=(link(status, sender, Some(last.entry.delivery))) { "Older →" }
            }
        }
    }
}

fn delivery_rows(logged: &Logged, filter: &DeliveryFilter) -> Markup {
    let Logged { entry, receipt } = logged;
    let counts = &receipt.counts;
    let address = format!("deliveries/{}", entry.delivery);
    let of_this_sender = link(filter.status.as_deref(), Some(&entry.sender), None);
    html! {
        tr {
            td.name {
                span.id { (entry.delivery) } " " a href=(address) { bdi { (receipt.file) } }
            }
            td { (status(logged)) }
            td data-label="Sender" { a.quiet href=(of_this_sender) { (entry.sender) } }
            td { (relative(entry.applied_at)) }
            (change_cells(counts.inserted, counts.updated, counts.deleted))
        }
        @if !receipt.problems.is_empty() {
            (remark(HEADINGS.len(), &first_problems(receipt, &address)))
        }
    }
}

/// With a link to the others, on the delivery's page at `address`.
fn first_problems(receipt: &Receipt, address: &str) -> Markup {
    let shown = &receipt.problems[..receipt.problems.len().min(PROBLEMS_IN_LIST)];
    let more = (receipt.errors + receipt.warnings).saturating_sub(shown.len() as u64);
    html! {
        @for problem in shown { (problem_paragraph(problem, None)) }
        @if more > 0 { a.more href={ (address) "#problems" } { "and " (number(more)) " more" } }
    }
}

pub fn status(logged: &Logged) -> Markup {
    match logged.receipt.status {
        _ if logged.entry.undone_by.is_some() => badge(Tone::Warn, "undone"),
        status @ Status::Applied => badge(Tone::Good, status.name()),
        status @ Status::Refused => badge(Tone::Bad, status.name()),
        status => badge(Tone::Plain, status.name()),
    }
}

pub fn change_cells(inserted: u64, updated: u64, deleted: u64) -> Markup {
    html! {
        (count_cell(inserted, "inserted", "Inserted"))
        (count_cell(updated, "updated", "Changed"))
        (count_cell(deleted, "deleted", "Deleted"))
    }
}

fn count_cell(count: u64, class: &str, label: &str) -> Markup {
    let class = if count == 0 { "zero" } else { class };
    html! { td.number.(class) data-label=(label) { (number(count)) } }
}

pub fn problem_with_remedy(problem: &Problem) -> Markup {
    problem_paragraph(problem, Some(&problem.remedy))
}

/// Never shows the problem's `value`, which may be personal data.
fn problem_paragraph(problem: &Problem, remedy: Option<&str>) -> Markup {
    let tone = match problem.severity {
        Severity::Error => Tone::Bad,
        Severity::Warning => Tone::Warn,
    };
    let line = problem.line.map(|line| format!("line {line}"));
    let places = [&problem.file, &line, &problem.feature];
    html! {
        p.problem.(tone.class()) {
            code { (problem.code) } " "
            @for place in places.into_iter().flatten() {
                span.quiet { bdi { (place) } " · " }
            }
            bdi { (problem.message) }
            @if let Some(remedy) = remedy { " " small { (remedy) } }
        }
    }
}
