//! A [`Mapping`] to YAML that reads as if a person had written it.
//!
//! Serde turns the mapping into JSON, which leaves out the defaults and uses the short forms. That
//! is then printed as YAML: in blocks down to the columns, with each column's rule on one line, and
//! with comments. Names come from files, so whatever could be misread is quoted.

use std::collections::BTreeMap;
use std::fmt::Write;

use indexmap::IndexMap;
use serde::Deserialize;

use super::YamlPath;
use crate::mapping::Mapping;

/// The lines of comment for each part of a table: beside a column, and above all else.
pub type Comments = BTreeMap<YamlPath, Vec<String>>;

/// The rule of one column, at `tables`, an index, `columns` and its name, takes one line.
const DEEPEST_BLOCK: usize = 3;

/// JSON whose keys keep their order.
#[derive(Deserialize)]
#[serde(untagged)]
enum OrderedJson {
    Text(String),
    List(Vec<OrderedJson>),
    Map(IndexMap<String, OrderedJson>),
    Other(serde_json::Value),
}

pub fn write(mapping: &Mapping, comments: &Comments) -> serde_json::Result<String> {
    let entries = serde_json::from_str(&serde_json::to_string(mapping)?)?;
    let mut writer = YamlWriter {
        out: String::new(),
        comments,
    };
    writer.comment_above(&YamlPath::root(), "");
    writer.block(&entries, &YamlPath::root(), "");
    Ok(writer.out)
}

struct YamlWriter<'a> {
    out: String,
    comments: &'a Comments,
}

impl YamlWriter<'_> {
    /// An entry to a line. `first_indent` is that of the first, which may hold a list's dash.
    fn block(
        &mut self,
        entries: &IndexMap<String, OrderedJson>,
        path: &YamlPath,
        first_indent: &str,
    ) {
        let indent = " ".repeat(first_indent.len());
        let inner_indent = format!("{indent}  ");
        for (index, (key, value)) in entries.iter().enumerate() {
            let path = path.child(key);
            let own_indent = if index == 0 { first_indent } else { &indent };
            let head = format!("{own_indent}{}:", word(key));
            if path.depth() > DEEPEST_BLOCK {
                let remark = self.comment_beside(&path);
                let _ = writeln!(self.out, "{head} {}{remark}", flow(value));
            } else {
                self.comment_above(&path, &indent);
                self.out.push_str(&head);
                self.value(value, &path, &inner_indent);
            }
        }
    }

    /// What follows a key's colon. `indent` is for further lines.
    fn value(&mut self, value: &OrderedJson, path: &YamlPath, indent: &str) {
        match value {
            OrderedJson::Map(entries) if !entries.is_empty() => {
                self.out.push('\n');
                self.block(entries, path, indent);
            }
            OrderedJson::List(items) if matches!(items.first(), Some(OrderedJson::Map(_))) => {
                self.list_of_maps(items, path, indent);
            }
            OrderedJson::Text(text) if is_paragraph(text) => {
                self.out.push_str(" |\n");
                for line in text.split_inclusive('\n') {
                    self.out.push_str(indent);
                    self.out.push_str(line);
                }
            }
            other => {
                let _ = writeln!(self.out, " {}", flow(other));
            }
        }
    }

    fn list_of_maps(&mut self, items: &[OrderedJson], path: &YamlPath, indent: &str) {
        for (index, item) in items.iter().enumerate() {
            if let OrderedJson::Map(entries) = item {
                let path = path.child(index);
                self.out.push('\n');
                self.comment_above(&path, indent);
                self.block(entries, &path, &format!("{indent}- "));
            }
        }
    }

    fn comment_above(&mut self, path: &YamlPath, indent: &str) {
        for line in self.comments.get(path).into_iter().flatten() {
            let _ = writeln!(self.out, "{indent}# {}", printable(line));
        }
    }

    fn comment_beside(&self, path: &YamlPath) -> String {
        match self.comments.get(path) {
            Some(lines) => format!(" # {}", printable(&lines.join(" "))),
            None => String::new(),
        }
    }
}

/// A value on one line, in YAML's flow style.
fn flow(value: &OrderedJson) -> String {
    match value {
        OrderedJson::Text(text) => word(text),
        OrderedJson::Other(value) => value.to_string(),
        OrderedJson::List(items) => {
            let items: Vec<String> = items.iter().map(flow).collect();
            format!("[{}]", items.join(", "))
        }
        OrderedJson::Map(entries) if entries.is_empty() => "{}".to_owned(),
        OrderedJson::Map(entries) => {
            let pairs: Vec<String> = entries
                .iter()
                .map(|(key, value)| format!("{}: {}", word(key), flow(value)))
                .collect();
            format!("{{ {} }}", pairs.join(", "))
        }
    }
}

/// A text, in quotes unless every YAML reader takes it for that text without them.
fn word(text: &str) -> String {
    if needs_no_quotes(text) {
        return text.to_owned();
    }
    let mut quoted = String::from('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' => quoted.extend(['\\', letter]),
            _ if is_printable(letter) => quoted.push(letter),
            _ => {
                let _ = write!(quoted, "\\u{:04x}", u32::from(letter));
            }
        }
    }
    quoted.push('"');
    quoted
}

fn needs_no_quotes(text: &str) -> bool {
    const SPECIAL: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let starts_like_a_name =
        text.starts_with(|letter: char| letter.is_alphabetic() || "_$".contains(letter));
    let has_plain_letters = text
        .chars()
        .all(|letter| letter.is_alphanumeric() || "_$ .-/".contains(letter));
    let is_special = SPECIAL.iter().any(|word| word.eq_ignore_ascii_case(text));
    starts_like_a_name && has_plain_letters && !text.ends_with([' ', '-']) && !is_special
}

fn printable(text: &str) -> String {
    text.chars()
        .map(|letter| if is_printable(letter) { letter } else { ' ' })
        .collect()
}

/// Neither breaks a line, nor hides, nor reorders what a terminal shows.
fn is_printable(letter: char) -> bool {
    let separates_or_reorders = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let hides = matches!(letter, '\u{feff}' | '\u{fffe}' | '\u{ffff}');
    !letter.is_control() && !separates_or_reorders && !hides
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
