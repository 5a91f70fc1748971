//! Labels, which WorkEWID keeps in comments: `C;kind,northing,easting,justification,text`.

use super::kept::{self, KeptLabel};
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
    let kind = Some(fields.next()?.trim_ascii()).filter(|kind| !kind.contains([' ', '\t']))?;
    let (north, east) = (
        number::parse(fields.next()?)?,
        number::parse(fields.next()?)?,
    );
    let (stated, text) = (fields.next()?, fields.next()?);
    let justification = if stated.trim_ascii().is_empty() {
        None
    } else {
        Some(stated.trim_ascii().parse().ok()?)
    };
    let text = if stated.starts_with(' ') {
        text.strip_prefix(' ').unwrap_or(text)
    } else {
        text
    };
    let mut label = Label::new(text, Position::new(east, north));
    label.name = (!kind.is_empty()).then(|| kind.into());
    label.alignment = justification.and_then(alignment);
    label.native = kept::store(&KeptLabel {
        justification: justification.filter(|_| label.alignment.is_none()),
    });
    Some(label)
}

/// The label's justification. A baseline counts as the bottom.
pub(super) fn justification(label: &Label) -> Option<u16> {
    let Some(mut wanted) = label.alignment else {
        return kept::load::<KeptLabel>(&label.native)
            .justification
            .filter(|kept| alignment(*kept).is_none());
    };
    if wanted.vertical == Vertical::Baseline {
        wanted.vertical = Vertical::Bottom;
    }
    (1..=9).find(|justification| alignment(*justification) == Some(wanted))
}
