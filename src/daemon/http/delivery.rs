//! The page of one delivery: its facts, its map, its counts by table and its problems.
//!
//! All but the map comes from the receipt that the delivery log holds.

use maud::{Markup, html};

use super::layout::{self, Refresh, empty, table};
use super::log;
use super::words::{self, counted, number};
use crate::failure::Result;
use crate::job::history::Logged;
use crate::job::receipt::{Counts, Receipt, TableCounts};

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
                    @match maps {
                        Ok(maps) => (maps),
                        Err(failure) => (empty(&format!("The map cannot be drawn now: {failure}"))),
                    }
                }
                section #tables {
                    h2 { "Changes by table" }
                    (tables(receipt))
                    (other_records(&receipt.counts))
                }
            }
        } @else {
            section #tables {
                h2 { "Changes" }
                (empty("This delivery changed nothing."))
                (other_records(&receipt.counts))
            }
        }
        section #problems { h2 { "Problems" } (problems(receipt)) }
    };
    let title = format!("Delivery {}", entry.delivery);
    layout::page("../", &title, Refresh::Never, &content)
}

fn facts(Logged { entry, receipt }: &Logged) -> Markup {
    html! {
        dl.facts {
            (fact("Sender", Some(&entry.sender)))
            (fact("Finished", Some(&words::clock(entry.applied_at))))
            (fact("Format", receipt.format.as_deref()))
            (fact("Encoding", receipt.encoding.as_deref()))
            @if receipt.size > 0 { (fact("Size", Some(&words::size(receipt.size)))) }
            (fact("Schema", receipt.schema.as_deref()))
            (fact("Source", receipt.source.as_deref()))
            (fact("Check-out", receipt.checkout.as_deref()))
            (related_delivery("Duplicate of", receipt.duplicate_of))
            (related_delivery("Undoes", entry.undoes))
            (related_delivery("Undone by", entry.undone_by))
        }
    }
}

fn fact(name: &str, text: Option<&str>) -> Markup {
    html! {
        @if let Some(text) = text {
            div { dt { (name) } dd { (text) } }
        }
    }
}

fn related_delivery(relation: &str, id: Option<i64>) -> Markup {
    html! {
        @if let Some(id) = id {
            div { dt { (relation) } dd { a href=(id) { "delivery " (id) } } }
        }
    }
}

fn tables(receipt: &Receipt) -> Markup {
    let rows = receipt
        .tables
        .iter()
        .map(|counts| table_row(receipt, counts));
    table(&["Table", "#Inserted", "#Changed", "#Deleted"], rows)
}

fn table_row(receipt: &Receipt, counts: &TableCounts) -> Markup {
    let is_in_other_schema = receipt.schema.as_ref() != Some(&counts.schema);
    html! {
        tr {
            td.name { @if is_in_other_schema { (counts.schema) "." } (counts.table) }
            (log::change_cells(counts.inserted, counts.updated, counts.deleted))
        }
    }
}

/// The records that changed nothing, and why.
fn other_records(counts: &Counts) -> Markup {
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
    html! {
        div.card {
            p {
                (counted(receipt.errors, "error")) " and "
                (counted(receipt.warnings, "warning")) "."
            }
            @for problem in &receipt.problems { (log::problem_with_remedy(problem)) }
            @for (code, count) in &receipt.problem_counts {
                @let unlisted = count.saturating_sub(count_listed(receipt, code));
                @if unlisted > 0 {
                    p.quiet { "and " (number(unlisted)) " more of " code { (code) } }
                }
            }
        }
    }
}

fn count_listed(receipt: &Receipt, code: &str) -> u64 {
    let listed = receipt
        .problems
        .iter()
        .filter(|problem| problem.code == code);
    listed.count() as u64
}
