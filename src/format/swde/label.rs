//! Labels, for which the format has no line of its own.
//!
//! The program WorkEWID writes them as comments within a record, in the form
//! `C;kind,northing,easting,justification,text`. Any comment of that form is read as a label.

use super::native::{self, LabelNative};
use crate::model::{Alignment, Horizontal, Label, Position, Vertical, number};

/// Justifications 1 to 9 go through these row by row.
const COLUMNS: [Horizontal; 3] = [Horizontal::Left, Horizontal::Center, Horizontal::Right];
const ROWS: [Vertical; 3] = [Vertical::Top, Vertical::Middle, Vertical::Bottom];

fn alignment(justification: u16) -> Option<Alignment> {
    let index = usize::from(justification).checked_sub(1)?;
    Some(Alignment {
        horizontal: COLUMNS[index % 3],
        vertical: *ROWS.get(index / 3)?,
    })
}

/// The label that a comment holds, if it has that form.
pub(super) fn parse(comment: &str) -> Option<Label> {
    let mut fields = comment.splitn(5, ',');
    let kind = fields.next()?.trim_ascii();
    if kind.contains([' ', '\t']) {
        return None;
    }
    let north = number::parse(fields.next()?)?;
    let east = number::parse(fields.next()?)?;
    let justification_field = fields.next()?;
    let mut text = fields.next()?;
    let justification = match justification_field.trim_ascii() {
        "" => None,
        digits => Some(digits.parse().ok()?),
    };
    // Where a blank follows each comma, the one before the text is not a part of it.
    if justification_field.starts_with(' ') {
        text = text.strip_prefix(' ').unwrap_or(text);
    }

    let mut label = Label::new(text, Position::new(east, north));
    label.name = (!kind.is_empty()).then(|| kind.into());
    label.alignment = justification.and_then(alignment);
    if label.alignment.is_none() {
        label.native = native::store(&LabelNative { justification });
    }
    Some(label)
}

/// The label's justification. A baseline counts as the bottom.
pub(super) fn justification(label: &Label) -> Option<u16> {
    let Some(mut wanted) = label.alignment else {
        let native: LabelNative = native::load(&label.native);
        return native
            .justification
            .filter(|sent| alignment(*sent).is_none());
    };
    if wanted.vertical == Vertical::Baseline {
        wanted.vertical = Vertical::Bottom;
    }
    (1..=9).find(|justification| alignment(*justification) == Some(wanted))
}
