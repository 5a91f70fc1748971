//! Times with an offset from UTC, which only a `timestamptz` column has or takes.

use compact_str::format_compact;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::model::{Spelling, Text, Value, ValueType};

#[derive(Debug, Clone, Copy)]
pub struct OffsetTime {
    /// What the clocks showed there.
    pub local: DateTime,
    pub instant: Timestamp,
}

impl OffsetTime {
    /// A timestamp that ends in `Z`, `+02`, `+0200` or `+02:00`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let (local, offset) = if let Some(local) = text.strip_suffix('Z') {
            (local, Offset::UTC)
        } else {
            let (local, offset) = text.split_at(text.rfind(['+', '-'])?);
            (local, parse_offset(offset)?)
        };
        // Without a time of day, the last `-` is a part of the date.
        let has_time = local.contains(':');
        match ValueType::Timestamp.parse(local)? {
            Value::Timestamp(local) if has_time => Some(Self {
                local,
                instant: offset.to_timestamp(local).ok()?,
            }),
            _ => None,
        }
    }

    /// As ISO 8601 has it.
    pub fn in_utc(self) -> Text {
        let time = Value::Timestamp(Offset::UTC.to_datetime(self.instant));
        format_compact!("{}Z", time.spell(&Spelling::ISO))
    }
}

/// A sign, and two digits each for hours and perhaps minutes and seconds.
fn parse_offset(text: &str) -> Option<Offset> {
    let digits = text[1..].replace(':', "");
    if !matches!(digits.len(), 2 | 4 | 6) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let mut seconds = 0;
    for (place, unit, limit) in [(0, 3600, 16), (2, 60, 60), (4, 1, 60)] {
        let count: i32 = digits.get(place..place + 2).unwrap_or("0").parse().ok()?;
        if count >= limit {
            return None;
        }
        seconds += count * unit;
    }
    Offset::from_seconds(if text.starts_with('-') {
        -seconds
    } else {
        seconds
    })
    .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_of_an_offset_gives_the_same_instant() {
        for text in [
            "2026-07-01T10:00:00Z",
            "2026-07-01 12:00:00+02",
            "1.7.2026 15:30 +0530",
            "2026-07-01T07:00-03:00",
        ] {
            let utc = OffsetTime::parse(text).map(OffsetTime::in_utc);
            assert_eq!(utc.as_deref(), Some("2026-07-01T10:00:00Z"), "{text}");
        }
        for text in [
            "2026-07-01",
            "2026-07-01-12:00",
            "2026-07-01T10:00+2",
            "10:00+é",
        ] {
            assert!(OffsetTime::parse(text).is_none(), "{text}");
        }
    }
}
