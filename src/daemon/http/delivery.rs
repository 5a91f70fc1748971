//! The page of one delivery.

use maud::{Markup, html};

use super::layout::{self, empty, table};
use super::log;
use super::words::{self, counted, number};
use crate::failure::Result;
use crate::job::history::Logged;
use crate::job::receipt::Receipt;

/// `maps` is `None` for a delivery that changed nothing.
pub fn page(logged: &Logged, maps: Option<Result<Markup>>) -> Markup {
    let Logged { entry, receipt } = logged;
    let content = html! {
        p.quiet.trail { a href="../#deliveries" { "Deliveries" } " / " (entry.delivery) }
        div.title { h1 { bdi { (receipt.file) } } (log::status(logged)) }
        (facts(logged))
        @if let Some(maps) = maps {
            div.columns {
                section #map {
                    h2 { "Map" }
                    (maps.unwrap_or_else(|failure| empty(&format!("The map cannot be drawn now: {failure}"))))
                }
                section #tables { h2 { "Changes by table" } (tables(receipt)) (other_records(receipt)) }
            }
        } @else {
            section #tables { h2 { "Changes" } (empty("This delivery changed nothing.")) (other_records(receipt)) }
        }
        section #problems { h2 { "Problems" } (problems(receipt)) }
    };
    layout::page(
        "../",
        &format!("Delivery {}", entry.delivery),
        false,
        &content,
    )
}

fn facts(Logged { entry, receipt }: &Logged) -> Markup {
    let texts = [
        ("Sender", Some(entry.sender.clone())),
        ("Finished", Some(words::clock(entry.applied_at))),
        ("Format", receipt.format.clone()),
        ("Encoding", receipt.encoding.clone()),
        (
            "Size",
            (receipt.size > 0).then(|| words::size(receipt.size)),
        ),
        ("Schema", receipt.schema.clone()),
        ("Source", receipt.source.clone()),
        ("Check-out", receipt.checkout.clone()),
    ];
    let links = [
        ("Duplicate of", receipt.duplicate_of),
        ("Undoes", entry.undoes),
        ("Undone by", entry.undone_by),
    ];
    html! { dl.facts {
        @for (name, text) in texts { @if let Some(text) = text { div { dt { (name) } dd { (text) } } } }
        @for (name, id) in links { @if let Some(id) = id { div { dt { (name) } dd { a href=(id) { "delivery " (id) } } } } }
    } }
}

fn tables(receipt: &Receipt) -> Markup {
    let rows = html! { @for it in &receipt.tables { tbody { tr {
        td.name { @if receipt.schema.as_ref() != Some(&it.schema) { (it.schema) "." } (it.table) }
        (log::changes([it.inserted, it.updated, it.deleted]))
    } } } };
    table(&["Table", "#Inserted", "#Changed", "#Deleted"], &rows)
}

fn other_records(Receipt { counts, .. }: &Receipt) -> Markup {
    let others = [
        (counts.unchanged, "unchanged"),
        (counts.superseded, "superseded by a later record"),
        (counts.auxiliary, "only referred to"),
        (counts.earlier, "kept as past states"),
        (counts.absent, "to be deleted, but absent"),
        (counts.stale, "older than what is stored"),
        (counts.skipped, "skipped"),
    ];
    let others: Vec<String> = others
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, how)| format!("{} {how}", number(*count)))
        .collect();
    html! { @if !others.is_empty() { p.quiet { "Other records: " (others.join("; ")) "." } } }
}

fn problems(receipt: &Receipt) -> Markup {
    if receipt.problems.is_empty() {
        return empty("No errors or warnings.");
    }
    let unlisted = |code: &str, count: u64| {
        count.saturating_sub(
            receipt
                .problems
                .iter()
                .filter(|problem| problem.code == code)
                .count() as u64,
        )
    };
    html! { div.card {
        p { (counted(receipt.errors, "error")) " and " (counted(receipt.warnings, "warning")) "." }
        @for problem in &receipt.problems { (log::problem(problem, true)) }
        @for (code, count) in &receipt.problem_counts {
            @let more = unlisted(code, *count);
            @if more > 0 { p.quiet { "and " (number(more)) " more of " code { (code) } } }
        }
    } }
}
