//! What all pages share: the frame around their content, tables and badges.
//!
//! Links are relative, so that a proxy can put the pages under any path. The classes are those of
//! `style.css`.

use jiff::Timestamp;
use maud::{DOCTYPE, Markup, html};

use super::words;

/// What a colour says.
#[derive(Debug, Clone, Copy)]
pub enum Tone {
    Good,
    Busy,
    Warn,
    Bad,
    Plain,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Busy => "busy",
            Self::Warn => "warn",
            Self::Bad => "bad",
            Self::Plain => "plain",
        }
    }
}

/// Whether the browser loads a page again by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refresh {
    Periodic,
    Never,
}

/// `root` leads from the page to the front page.
pub fn page(root: &str, title: &str, refresh: Refresh, content: &Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                @if refresh == Refresh::Periodic { meta http-equiv="refresh" content="30"; }
                title { (title) " · geobridge" }
                link rel="stylesheet" href={ (root) "style.css" };
                link rel="icon" href={ (root) "icon.svg" };
            }
            body {
                header { nav {
                    a.brand href=(root) {
                        img src={ (root) "icon.svg" } alt="" width="24" height="24";
                        "geobridge"
                    }
                    a href={ (root) "healthz" } { "Health" }
                    a href={ (root) "metrics" } { "Metrics" }
                } }
                main { (content) }
                footer {
                    "geobridge " (env!("CARGO_PKG_VERSION"))
                    " · as of " (words::clock(Timestamp::now()))
                }
            }
        }
    }
}

/// A page that only says why there is nothing else.
pub fn notice(root: &str, title: &str, text: &str) -> Markup {
    let content = html! {
        h1 { (title) }
        p { (text) }
        p { a href=(root) { "Back to the overview" } }
    };
    page(root, title, Refresh::Never, &content)
}

pub fn badge(tone: Tone, text: &str) -> Markup {
    html! { span.badge.(tone.class()) { (text) } }
}

/// A table under these headings. One that starts with `#` is over numbers. Each of the items is a
/// row, with the [`remark`]s that belong to it.
pub fn table(headings: &[&str], items: impl Iterator<Item = Markup>) -> Markup {
    html! {
        table {
            thead { tr { @for heading in headings { (column_heading(heading)) } } }
            @for rows in items { tbody { (rows) } }
        }
    }
}

fn column_heading(heading: &str) -> Markup {
    html! { th.number[heading.starts_with('#')] scope="col" { (heading.trim_start_matches('#')) } }
}

/// A row that says more about the one above it.
pub fn remark(columns: usize, content: &Markup) -> Markup {
    html! { tr.remark { td colspan=(columns) { (content) } } }
}

/// Stands where there is nothing to show, and says why.
pub fn empty(text: &str) -> Markup {
    html! { p.empty { (text) } }
}
