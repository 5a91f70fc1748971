//! A D record: a label, read and written.

use serde_json::Value;

use super::angle::{self, ROTATION};
use super::fields::{Fault, Fields};
use super::record::{EXTRA, Records, kept};
use crate::model::{Alignment, Horizontal, Label, Native, Position, Vertical};

/// In a label's native: a status other than 1, and a justification that names no alignment.
const STATUS: &str = "status";
pub(super) const JUSTIFICATION: &str = "justification";
/// The break after each line, `|` or `||`, if any line is underlined.
const BREAKS: &str = "breaks";
/// The label came without a position, and stands on its object's first point.
pub(super) const UNPLACED: &str = "unplaced";

/// Justifications run from 1 at the top left, row by row.
const CODES: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

fn alignment(code: &str) -> Option<Alignment> {
    let index = CODES.iter().position(|known| *known == code)?;
    Some(Alignment {
        horizontal: [Horizontal::Left, Horizontal::Center, Horizontal::Right][index % 3],
        vertical: [Vertical::Top, Vertical::Middle, Vertical::Baseline][index / 3],
    })
}

/// Reads what follows `D,`.
pub(super) fn parse(record: &str) -> Result<Label, Fault> {
    let mut fields = Fields::new(record);
    let mut native = Native::new();
    let name = Some(fields.text())
        .filter(|name| !name.is_empty())
        .map(Into::into);
    let text = split_lines(&fields.quoted()?, &mut native);
    let position = fields.position(["the label's X", "the label's Y"])?;
    let grads = fields.number("the label's rotation")?;
    let angle = grads.map_or(0.0, |grads| angle::read(grads, &mut native));
    let code = fields.text();
    let height = fields.number("the label's height")?;
    let leader = fields.position(["the leader's X", "the leader's Y"])?;
    let status = fields
        .status()?
        .map(|status| status.to_string())
        .unwrap_or_default();
    let extra = fields.rest();
    for (name, text, is_kept) in [
        (UNPLACED, "", position.is_none()),
        (ROTATION, "", grads.is_none()),
        (
            JUSTIFICATION,
            code,
            !code.is_empty() && alignment(code).is_none(),
        ),
        (STATUS, &status, status != "1"),
        (EXTRA, extra, !extra.is_empty()),
    ] {
        if is_kept {
            native.insert(name.into(), text.into());
        }
    }
    let (position, alignment) = (position.unwrap_or_default(), alignment(code));
    Ok(Label {
        text,
        position,
        part: None,
        angle,
        alignment,
        name,
        height,
        leader,
        native,
    })
}

fn split_lines(content: &str, native: &mut Native) -> String {
    if content.contains("||") {
        let mut breaks = Vec::new();
        for (index, stretch) in content.split("||").enumerate() {
            breaks.extend(
                (index > 0)
                    .then_some("||")
                    .into_iter()
                    .chain(stretch.matches('|')),
            );
        }
        native.insert(BREAKS.into(), breaks.into());
    }
    content.replace("||", "\n").replace('|', "\n")
}

/// Writes a label at `position`. `origin` is its object's first point.
pub(super) fn write(out: &mut Records<'_>, label: &Label, position: Position, origin: Position) {
    let native = &label.native;
    out.start("D")
        .field(label.name.as_deref().unwrap_or_default());
    let content = join_lines(out, label);
    out.verbatim(&["\"", &content.replace('"', "\"\""), "\""].concat());
    out.position(
        Some(position).filter(|_| !(native.contains_key(UNPLACED) && position.coincides(origin))),
    );
    let is_unturned = label.angle == 0.0 && kept(native, ROTATION) == Some("");
    out.number((!is_unturned).then(|| angle::to_grads(label.angle, native)));
    let unknown = kept(native, JUSTIFICATION)
        .filter(|code| alignment(code).is_none())
        .unwrap_or_default();
    let code = label
        .alignment
        .map_or(unknown, |wanted| justification(out, wanted));
    out.field(code).number(label.height).position(label.leader);
    let status =
        kept(native, STATUS).filter(|status| status.is_empty() || status.parse::<i64>().is_ok());
    out.verbatim(status.unwrap_or("1"))
        .extra(kept(native, EXTRA).unwrap_or_default())
        .end();
}

fn justification(out: &mut Records<'_>, mut wanted: Alignment) -> &'static str {
    if wanted.vertical == Vertical::Bottom {
        out.count(
            "alignment-changed",
            "A label that is aligned at its bottom is aligned at its baseline.",
        );
        wanted.vertical = Vertical::Baseline;
    }
    CODES
        .into_iter()
        .find(|code| alignment(code) == Some(wanted))
        .unwrap_or_default()
}

/// The label's text on one line, in the file's encoding.
fn join_lines(out: &mut Records<'_>, label: &Label) -> String {
    let lines: Vec<&str> = label.text.split('\n').collect();
    let breaks = label
        .native
        .get(BREAKS)
        .and_then(Value::as_array)
        .filter(|breaks| breaks.len() + 1 == lines.len());
    let mut content = String::new();
    let mut follows_single_bar = false;
    for (index, line) in lines.iter().enumerate() {
        let is_last = index + 1 == lines.len();
        let line = out.writable(line.strip_suffix('\r').filter(|_| !is_last).unwrap_or(line));
        let would_underline = line.is_empty() && follows_single_bar && !is_last;
        if would_underline || line.contains('|') {
            out.count(
                "label-respelt",
                "In a label, | becomes ¦ and an empty line gets a blank, as bars break lines.",
            );
        }
        content.push_str(&if would_underline {
            " ".to_owned()
        } else {
            line.replace('|', "¦")
        });
        if !is_last {
            follows_single_bar = breaks.is_none_or(|breaks| breaks[index] != "||");
            content.push_str(if follows_single_bar { "|" } else { "||" });
        }
    }
    content
}
