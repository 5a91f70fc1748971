//! A label's justification, to the model's alignment and back.
//!
//! The codes run from 1 at the top left to 9, row by row. The last row is the baseline, so none
//! aligns a text at its bottom.

use crate::model::{Alignment, Horizontal, Vertical};

const CODES: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];
const COLUMNS: [Horizontal; 3] = [Horizontal::Left, Horizontal::Center, Horizontal::Right];
const ROWS: [Vertical; 3] = [Vertical::Top, Vertical::Middle, Vertical::Baseline];

pub(super) fn to_alignment(code: &str) -> Option<Alignment> {
    let index = CODES.iter().position(|known| *known == code)?;
    Some(Alignment {
        horizontal: COLUMNS[index % 3],
        vertical: ROWS[index / 3],
    })
}

pub(super) fn code_for(alignment: Alignment) -> Option<&'static str> {
    CODES
        .into_iter()
        .find(|code| to_alignment(code) == Some(alignment))
}
