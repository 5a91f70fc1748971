//! Writes a label as a D record.
//!
//! A field that was sent empty, or with a code that the model lacks, is written so again while the
//! label is unchanged in that respect. The text goes on one line, with bars for its line breaks.

use serde_json::Value;

use super::emitter::RecordEmitter;
use crate::format::tango::{angle, justification, native};
use crate::model::{Label, Position, Vertical};

/// Writes a label at `position`, for an object that starts at `first_point`.
pub(super) fn write(
    out: &mut RecordEmitter<'_>,
    label: &Label,
    position: Position,
    first_point: Position,
) {
    out.raw("D")
        .field(label.name.as_deref().unwrap_or_default());

    let content = join_lines(out, label);
    out.raw(",\"").raw(&content.replace('"', "\"\"")).raw("\"");

    let is_unplaced =
        label.native.contains_key(native::UNPLACED) && position.coincides(first_point);
    out.position(if is_unplaced { None } else { Some(position) });
    out.number(rotation(label));

    let code = justification_code(out, label);
    let extra = native::text(&label.native, native::EXTRA).unwrap_or_default();
    out.field(code)
        .number(label.height)
        .position(label.leader)
        .raw_field(status(label))
        .further_fields(extra)
        .end_line();
}

/// In grads.
fn rotation(label: &Label) -> Option<f64> {
    if label.angle == 0.0 && native::text(&label.native, native::ROTATION) == Some("") {
        return None;
    }
    Some(angle::to_grads(label.angle, &label.native))
}

fn justification_code<'a>(out: &mut RecordEmitter<'_>, label: &'a Label) -> &'a str {
    let Some(mut alignment) = label.alignment else {
        return match native::text(&label.native, native::JUSTIFICATION) {
            Some(sent) if justification::to_alignment(sent).is_none() => sent,
            _ => "",
        };
    };
    if alignment.vertical == Vertical::Bottom {
        out.count(
            "alignment-changed",
            "A label that is aligned at its bottom is aligned at its baseline.",
        );
        alignment.vertical = Vertical::Baseline;
    }
    justification::code_for(alignment).unwrap_or_default()
}

fn status(label: &Label) -> &str {
    match native::text(&label.native, native::STATUS) {
        Some(sent) if sent.is_empty() || sent.parse::<i64>().is_ok() => sent,
        _ => "1",
    }
}

/// The label's text on one line, in the file's encoding.
fn join_lines(out: &mut RecordEmitter<'_>, label: &Label) -> String {
    let lines: Vec<&str> = label.text.split('\n').collect();
    // The underlining that was sent holds only while the text has as many lines.
    let sent_breaks = match label.native.get(native::BREAKS) {
        Some(Value::Array(breaks)) if breaks.len() + 1 == lines.len() => breaks.as_slice(),
        _ => &[],
    };
    let mut content = String::new();
    let mut follows_single_bar = false;
    for (index, &line) in lines.iter().enumerate() {
        let has_break = index + 1 < lines.len();
        let line = match line.strip_suffix('\r') {
            Some(without_return) if has_break => out.writable(without_return),
            _ => out.writable(line),
        };
        // With nothing between them, two breaks would be read as one that underlines.
        let would_join_bars = line.is_empty() && follows_single_bar && has_break;
        if would_join_bars || line.contains('|') {
            out.count(
                "label-respelt",
                "In a label, | becomes ¦ and an empty line gets a blank, as bars break lines.",
            );
        }
        if would_join_bars {
            content.push(' ');
        } else {
            content.push_str(&line.replace('|', "¦"));
        }
        if has_break {
            let is_underlined = sent_breaks.get(index).is_some_and(|sent| sent == "||");
            content.push_str(if is_underlined { "||" } else { "|" });
            follows_single_bar = !is_underlined;
        }
    }
    content
}
