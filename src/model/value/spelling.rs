//! How a format writes dates, times and truth.
//!
//! The formats differ only in the order and separators of a date and in their words for yes and no.
//! A time is always `HH:MM:SS`, with a fraction if it has one.

use jiff::civil::{Date, Time};

use crate::model::Text;

/// How a format writes dates and truth.
///
/// ```
/// use geobridge::model::{Spelling, ValueType};
///
/// let czech = Spelling { date: "DD.MM.YYYY", before_time: " ", no_and_yes: ["ne", "ano"] };
/// let value = ValueType::Timestamp.parse("2005-10-28T07:05").unwrap();
/// assert_eq!(value.spell(&czech), "28.10.2005 07:05:00");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spelling {
    /// `YYYY`, `MM` and `DD` with their separators.
    pub date: &'static str,
    /// What stands between a date and its time.
    pub before_time: &'static str,
    /// The words for false and for true.
    pub no_and_yes: [&'static str; 2],
}

impl Spelling {
    /// Dates as in ISO 8601, and `false` and `true`.
    pub const ISO: Self = Self {
        date: "YYYY-MM-DD",
        before_time: "T",
        no_and_yes: ["false", "true"],
    };

    pub(super) fn push_date(&self, out: &mut Text, date: Date) {
        let mut previous = ' ';
        for letter in self.date.chars() {
            match letter {
                'Y' | 'M' | 'D' if letter == previous => {}
                'Y' => push_padded(out, date.year(), 4),
                'M' => push_padded(out, date.month().into(), 2),
                'D' => push_padded(out, date.day().into(), 2),
                separator => out.push(separator),
            }
            previous = letter;
        }
    }
}

pub(super) fn push_time(out: &mut Text, time: Time) {
    push_padded(out, time.hour().into(), 2);
    out.push(':');
    push_padded(out, time.minute().into(), 2);
    out.push(':');
    push_padded(out, time.second().into(), 2);
    if time.subsec_nanosecond() > 0 {
        let fraction = format!(".{:09}", time.subsec_nanosecond());
        out.push_str(fraction.trim_end_matches('0'));
    }
}

/// Appends the number with leading zeros, to a `width` of at most 4.
fn push_padded(out: &mut Text, number: i16, width: usize) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    out.push_str(&"0000"[..width.saturating_sub(digits.len())]);
    out.push_str(digits);
}
