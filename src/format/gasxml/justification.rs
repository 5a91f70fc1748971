//! A text's justification `j`, to the model's alignment and back.
//!
//! The code is two digits from 1 to 5: a row from the bottom, and a column from the left. The model
//! has fewer rows and columns, so several codes give the same alignment.

use crate::model::{Alignment, Horizontal, Vertical};

pub(super) fn to_alignment(code: &str) -> Option<Alignment> {
    let &[row, column] = code.as_bytes() else {
        return None;
    };
    let vertical = match row {
        b'1' => Vertical::Bottom,
        b'2' => Vertical::Baseline,
        b'3' => Vertical::Middle,
        b'4' | b'5' => Vertical::Top,
        _ => return None,
    };
    let horizontal = match column {
        b'1' | b'2' => Horizontal::Left,
        b'3' => Horizontal::Center,
        b'4' | b'5' => Horizontal::Right,
        _ => return None,
    };
    Some(Alignment {
        horizontal,
        vertical,
    })
}

/// The usual one of the codes for an alignment.
pub(super) fn usual_code(alignment: Alignment) -> &'static str {
    let [left, centre, right] = match alignment.vertical {
        Vertical::Bottom => ["11", "13", "15"],
        Vertical::Baseline => ["21", "23", "25"],
        Vertical::Middle => ["31", "33", "35"],
        Vertical::Top => ["51", "53", "55"],
    };
    match alignment.horizontal {
        Horizontal::Left => left,
        Horizontal::Center => centre,
        Horizontal::Right => right,
    }
}
