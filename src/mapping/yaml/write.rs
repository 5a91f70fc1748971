//! A [`Mapping`] to YAML that reads as if a person had written it.

use std::collections::BTreeMap;
use std::fmt::Write;

use indexmap::IndexMap;
use serde::Deserialize;

use crate::mapping::Mapping;
use crate::mapping::check::Place;

/// The lines of comment for each part of a table: beside a column, and above all else.
pub type Comments = BTreeMap<Place, Vec<String>>;

/// JSON whose keys keep their order.
#[derive(Deserialize)]
#[serde(untagged)]
enum Part {
    Text(String),
    List(Vec<Part>),
    Map(IndexMap<String, Part>),
    Other(serde_json::Value),
}

pub fn write(mapping: &Mapping, comments: &Comments) -> serde_json::Result<String> {
    let entries = serde_json::from_str(&serde_json::to_string(mapping)?)?;
    let mut writer = Writer {
        out: String::new(),
        comments,
    };
    writer.comment(&Place::root(), "");
    writer.block(&entries, &Place::root(), "");
    Ok(writer.out)
}

struct Writer<'a> {
    out: String,
    comments: &'a Comments,
}

impl Writer<'_> {
    fn comment(&mut self, place: &Place, indent: &str) {
        for line in self.comments.get(place).into_iter().flatten() {
            let _ = writeln!(self.out, "{indent}# {}", printable(line));
        }
    }

    /// An entry to a line. `first` is the indentation of the first, which may hold a list's dash.
    fn block(&mut self, entries: &IndexMap<String, Part>, place: &Place, first: &str) {
        /// The rule of one column, at `tables`, an index, `columns` and its name, takes one line.
        const DEEPEST_BLOCK: usize = 3;
        let indent = " ".repeat(first.len());
        let inner = format!("{indent}  ");
        for (index, (key, value)) in entries.iter().enumerate() {
            let place = place.child(key);
            let head = format!("{}{}:", if index == 0 { first } else { &indent }, word(key));
            if place.steps().len() > DEEPEST_BLOCK {
                let remark = self
                    .comments
                    .get(&place)
                    .map(|lines| format!(" # {}", printable(&lines.join(" "))));
                let _ = writeln!(
                    self.out,
                    "{head} {}{}",
                    flow(value),
                    remark.unwrap_or_default()
                );
                continue;
            }
            self.comment(&place, &indent);
            self.out.push_str(&head);
            match value {
                Part::Map(entries) if !entries.is_empty() => {
                    self.out.push('\n');
                    self.block(entries, &place, &inner);
                }
                Part::List(items) if matches!(items.first(), Some(Part::Map(_))) => {
                    self.list(items, &place, &inner)
                }
                Part::Text(text) if is_paragraph(text) => {
                    self.out.push_str(" |\n");
                    self.out
                        .extend(text.split_inclusive('\n').flat_map(|line| [&inner, line]));
                }
                other => drop(writeln!(self.out, " {}", flow(other))),
            }
        }
    }

    fn list(&mut self, items: &[Part], place: &Place, indent: &str) {
        for (index, item) in items.iter().enumerate() {
            let (Part::Map(entries), place) = (item, place.child(index)) else {
                continue;
            };
            self.out.push('\n');
            self.comment(&place, indent);
            self.block(entries, &place, &format!("{indent}- "));
        }
    }
}

fn flow(part: &Part) -> String {
    match part {
        Part::Text(text) => word(text),
        Part::Other(value) => value.to_string(),
        Part::List(items) => format!(
            "[{}]",
            items.iter().map(flow).collect::<Vec<_>>().join(", ")
        ),
        Part::Map(entries) if entries.is_empty() => "{}".to_owned(),
        Part::Map(entries) => {
            let pairs: Vec<_> = entries
                .iter()
                .map(|(key, value)| format!("{}: {}", word(key), flow(value)))
                .collect();
            format!("{{ {} }}", pairs.join(", "))
        }
    }
}

/// A text, in quotes unless every YAML reader takes it for that text without them.
fn word(text: &str) -> String {
    const SPECIAL: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let is_plain = text.starts_with(|letter: char| letter.is_alphabetic() || "_$".contains(letter))
        && text
            .chars()
            .all(|letter| letter.is_alphanumeric() || "_$ .-/".contains(letter))
        && !text.ends_with([' ', '-'])
        && !SPECIAL
            .iter()
            .any(|special| special.eq_ignore_ascii_case(text));
    if is_plain {
        return text.to_owned();
    }
    let escaped = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if is_printable(letter) => letter.to_string(),
        _ => format!("\\u{:04x}", u32::from(letter)),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

fn printable(text: &str) -> String {
    text.chars()
        .map(|letter| if is_printable(letter) { letter } else { ' ' })
        .collect()
}

/// Neither breaks a line, nor hides, nor reorders what a terminal shows.
fn is_printable(letter: char) -> bool {
    !letter.is_control()
        && !matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Whole lines, which come back unchanged from a literal block.
fn is_paragraph(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text.ends_with('\n')
        && !text.ends_with("\n\n")
        && text
            .chars()
            .all(|letter| letter == '\n' || is_printable(letter))
}
