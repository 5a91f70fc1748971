//! The list of deliveries, and the parts of a delivery that its own page shows too.

use maud::{Markup, html};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::layout::{Tone, badge, empty, remark, table};
use super::words::{number, relative};
use crate::job::history::Logged;
use crate::job::receipt::Status;
use crate::model::{Problem, Severity};
use crate::store::overview::Filter;

pub const PAGE: u16 = 20;
const PROBLEMS_IN_LIST: usize = 2;

fn link(filter: &Filter) -> String {
    let before = filter.before.map(|id| id.to_string());
    let pairs = [
        ("status", &filter.status),
        ("sender", &filter.sender),
        ("before", &before),
    ]
    .into_iter();
    let pairs = pairs.filter_map(|(name, value)| {
        Some(format!(
            "{name}={}",
            utf8_percent_encode(value.as_ref()?, NON_ALPHANUMERIC)
        ))
    });
    format!("./?{}#deliveries", pairs.collect::<Vec<_>>().join("&"))
}

pub fn filters(filter: &Filter) -> Markup {
    let newest = Filter {
        before: None,
        ..filter.clone()
    };
    let statuses =
        [Status::Applied, Status::Refused, Status::Duplicate].map(|status| Some(status.name()));
    html! { nav.filters aria-label="Filter" {
        @if let Some(sender) = &filter.sender {
            a aria-current="true" title="Show all senders" href=(link(&Filter { sender: None, ..newest.clone() })) {
                "from " bdi { (sender) } " ×"
            }
        }
        @for status in std::iter::once(None).chain(statuses) {
            a aria-current=[(status == filter.status.as_deref()).then_some("true")]
                href=(link(&Filter { status: status.map(str::to_owned), ..newest.clone() })) { (status.unwrap_or("all")) }
        }
    } }
}

/// `deliveries` has one more than a page if there are older ones.
pub fn list(deliveries: &[Logged], filter: &Filter) -> Markup {
    let (shown, older) = deliveries.split_at(deliveries.len().min(PAGE.into()));
    let Some(last) = shown.last() else {
        return empty("No deliveries to show.");
    };
    let headings = [
        "File",
        "Status",
        "Sender",
        "When",
        "#Inserted",
        "#Changed",
        "#Deleted",
    ];
    html! {
        (table(&headings, &html! { @for logged in shown { (row(logged, filter)) } }))
        nav.pages aria-label="Pages" {
            @if filter.before.is_some() { a href=(link(&Filter { before: None, ..filter.clone() })) { "← Newest" } }
            @if !older.is_empty() {
                a rel="next" href=(link(&Filter { before: Some(last.entry.delivery), ..filter.clone() })) { "Older →" }
            }
        }
    }
}

fn row(logged: &Logged, filter: &Filter) -> Markup {
    let Logged { entry, receipt } = logged;
    let address = format!("deliveries/{}", entry.delivery);
    let of_sender = Filter {
        sender: Some(entry.sender.clone()),
        before: None,
        ..filter.clone()
    };
    let problems = &receipt.problems[..receipt.problems.len().min(PROBLEMS_IN_LIST)];
    let more = (receipt.errors + receipt.warnings).saturating_sub(problems.len() as u64);
    html! { tbody {
        tr {
            td.name { span.id { (entry.delivery) } " " a href=(address) { bdi { (receipt.file) } } }
            td { (status(logged)) }
            td data-label="Sender" { a.quiet href=(link(&of_sender)) { (entry.sender) } }
            td { (relative(entry.applied_at)) }
            (changes([receipt.counts.inserted, receipt.counts.updated, receipt.counts.deleted]))
        }
        @if !problems.is_empty() {
            (remark(7, &html! {
                @for it in problems { (problem(it, false)) }
                @if more > 0 { a.more href={ (address) "#problems" } { "and " (number(more)) " more" } }
            }))
        }
    } }
}

pub fn status(logged: &Logged) -> Markup {
    match logged.receipt.status {
        _ if logged.entry.undone_by.is_some() => badge(Tone::Warn, "undone"),
        status @ Status::Applied => badge(Tone::Good, status.name()),
        status @ Status::Refused => badge(Tone::Bad, status.name()),
        status => badge(Tone::Plain, status.name()),
    }
}

/// The cells for what was inserted, changed and deleted.
pub fn changes(counts: [u64; 3]) -> Markup {
    let kinds = [
        ("inserted", "Inserted"),
        ("updated", "Changed"),
        ("deleted", "Deleted"),
    ];
    html! { @for (count, (class, label)) in counts.into_iter().zip(kinds) {
        td.number.(if count == 0 { "zero" } else { class }) data-label=(label) { (number(count)) }
    } }
}

/// Never the problem's `value`, which may be personal data.
pub fn problem(problem: &Problem, with_remedy: bool) -> Markup {
    let tone = if problem.severity == Severity::Error {
        Tone::Bad
    } else {
        Tone::Warn
    };
    let line = problem.line.map(|line| format!("line {line}"));
    html! { p.problem.(tone.class()) {
        code { (problem.code) } " "
        @for place in [&problem.file, &line, &problem.feature].into_iter().flatten() {
            span.quiet { bdi { (place) } " · " }
        }
        bdi { (problem.message) }
        @if with_remedy { " " small { (problem.remedy) } }
    } }
}
