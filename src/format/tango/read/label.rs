//! Reads a D record into a label.
//!
//! Its fields are a name, a text in quotes, X and Y, a rotation, a justification, a height, the X
//! and Y of a leader, and a status. In the text, `|` breaks a line, and `||` also underlines it.

use crate::format::tango::fields::{FieldCursor, RecordResult};
use crate::format::tango::{angle, justification, native, problems};
use crate::model::{Label, Native};

/// Reads what follows `D,`.
pub(super) fn parse(record: &str) -> RecordResult<Label> {
    let mut fields = FieldCursor::new(record);
    let name = fields.text();
    let content = fields.quoted()?;
    let position = fields.position(problems::label_x, problems::label_y)?;
    let grads = fields.number(problems::label_rotation)?;
    let code = fields.text();
    let height = fields.number(problems::label_height)?;
    let leader = fields.position(problems::leader_x, problems::leader_y)?;
    let status = fields.status()?;
    let extra = fields.rest();

    let mut native = Native::new();
    if content.contains("||") {
        native.insert(native::BREAKS.into(), line_breaks(&content).into());
    }
    let angle = grads.map_or(0.0, |grads| angle::read(grads, &mut native));
    if position.is_none() {
        native::set_text(&mut native, native::UNPLACED, "");
    }
    if grads.is_none() {
        native::set_text(&mut native, native::ROTATION, "");
    }
    let alignment = justification::to_alignment(code);
    if alignment.is_none() && !code.is_empty() {
        native::set_text(&mut native, native::JUSTIFICATION, code);
    }
    match status {
        Some(1) => {}
        Some(other) => native::set_text(&mut native, native::STATUS, &other.to_string()),
        None => native::set_text(&mut native, native::STATUS, ""),
    }
    if !extra.is_empty() {
        native::set_text(&mut native, native::EXTRA, extra);
    }

    Ok(Label {
        text: content.replace("||", "\n").replace('|', "\n"),
        position: position.unwrap_or_default(),
        part: None,
        angle,
        alignment,
        name: (!name.is_empty()).then(|| name.into()),
        height,
        leader,
        native,
    })
}

/// The breaks in a label's text, in their order.
fn line_breaks(content: &str) -> Vec<&str> {
    let mut breaks = Vec::new();
    for (index, stretch) in content.split("||").enumerate() {
        if index > 0 {
            breaks.push("||");
        }
        breaks.extend(stretch.matches('|'));
    }
    breaks
}
