//! Says what is wrong with the YAML, without ever quoting a password.
//!
//! The parser's own messages quote what they could not read, and they go to the log and the status
//! page. So a line that may hold a connection string gets a general message instead.

use serde_saphyr::{Error, UserMessageFormatter};

/// A known key is suggested if it is more like the unknown one than this, on a scale up to 1.
const LEAST_LIKENESS: f64 = 0.8;

/// Returns the line and the message.
pub fn describe(error: &Error, text: &str) -> (u64, String) {
    let error = error.without_snippet();
    let line = error
        .location()
        .map_or(1, |location| location.line().max(1));
    let source = text
        .lines()
        .nth(usize::try_from(line - 1).unwrap_or(usize::MAX))
        .unwrap_or_default();
    let message = match error {
        Error::SerdeUnknownField {
            field, expected, ..
        } if is_key(field, source) => {
            format!(
                "unknown key `{field}` in line {line}; {}",
                hint(field, expected)
            )
        }
        Error::SerdeMissingField { field, .. } => format!("the key `{field}` is missing"),
        _ if source.contains("schedule: *") || source.contains("schedule: @") => {
            "a schedule that starts with * or @ needs quotes".to_owned()
        }
        _ => parser_message(error, source),
    };
    (line, message)
}

/// The parser's own words, if they are safe to show. `source` is the line that they are about.
fn parser_message(error: &Error, source: &str) -> String {
    let message = error.render_with_formatter(&UserMessageFormatter);
    if may_be_secret(source) || may_be_secret(&message) {
        let advice = "write `key: value`, and put a connection string in quotes";
        return format!("this line cannot be read; {advice}");
    }
    let without_place = message.split(" at line ").next().unwrap_or_default();
    without_place.replace("invalid i32", "expected a whole number")
}

/// A comma in an unquoted password can make the rest of it look like a key.
fn is_key(field: &str, source: &str) -> bool {
    let is_word = field
        .chars()
        .all(|letter| letter.is_alphanumeric() || "_- ".contains(letter));
    is_word && (!may_be_secret(source) || source.contains(&format!("{field}: ")))
}

fn may_be_secret(text: &str) -> bool {
    let text = text.to_lowercase();
    ["database", "password", "://"]
        .iter()
        .any(|sign| text.contains(sign))
}

fn hint(key: &str, known: &[&str]) -> String {
    let nearest = known
        .iter()
        .max_by(|one, other| likeness(key, one).total_cmp(&likeness(key, other)));
    match nearest {
        Some(nearest) if likeness(key, nearest) > LEAST_LIKENESS => {
            format!("did you mean `{nearest}`?")
        }
        _ => format!("the keys here are {}", known.join(", ")),
    }
}

fn likeness(key: &str, known: &str) -> f64 {
    strsim::jaro_winkler(&key.to_lowercase(), known)
}
