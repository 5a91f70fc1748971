//! Says what is wrong with the YAML, without ever quoting a password.

use serde_saphyr::{Error, UserMessageFormatter};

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
        _ => {
            let message = error.render_with_formatter(&UserMessageFormatter);
            if may_be_secret(source) || may_be_secret(&message) {
                "this line cannot be read; write `key: value`, and put a connection string in quotes".to_owned()
            } else {
                message
                    .split(" at line ")
                    .next()
                    .unwrap_or_default()
                    .replace("invalid i32", "expected a whole number")
            }
        }
    };
    (line, message)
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
    let likeness = |other: &str| strsim::jaro_winkler(&key.to_lowercase(), other);
    match known
        .iter()
        .max_by(|one, other| likeness(one).total_cmp(&likeness(other)))
    {
        Some(nearest) if likeness(nearest) > 0.8 => format!("did you mean `{nearest}`?"),
        _ => format!("the keys here are {}", known.join(", ")),
    }
}
