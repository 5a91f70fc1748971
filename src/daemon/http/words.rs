//! Numbers and times as people read them.
//!
//! The pages have no scripts, so a time is put into words here, in the daemon's time zone.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use maud::{Markup, html};

/// With commas between the thousands.
pub fn number(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", self::number(number / 1000), number % 1000),
    }
}

/// A number and a noun whose plural ends in s.
pub fn counted(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", number(count))
}

pub fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => counted(bytes, "byte"),
        1000..1_000_000 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// In this machine's time zone.
pub fn clock(time: Timestamp) -> String {
    time.to_zoned_datetime(TimeZone::system())
        .strftime("%Y-%m-%d %H:%M:%S %Z")
        .to_string()
}

/// How far a time is from now. Pointing at it shows the time itself.
pub fn relative(time: Timestamp) -> Markup {
    let seconds_ahead = Timestamp::now().duration_until(time).as_secs();
    html! {
        time datetime=(time.strftime("%FT%TZ")) title=(clock(time)) { (distance(seconds_ahead)) }
    }
}

fn distance(seconds_ahead: i64) -> String {
    let span = match seconds_ahead.unsigned_abs() {
        0 => return "now".to_owned(),
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds @ ..172_800 => format!("{} h", seconds / 3600),
        seconds => counted(seconds / 86_400, "day"),
    };
    if seconds_ahead < 0 {
        format!("{span} ago")
    } else {
        format!("in {span}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_read_well() {
        assert_eq!(
            [0, 999, 1000, 12_003_040].map(number),
            ["0", "999", "1,000", "12,003,040"]
        );
        assert_eq!(
            [1, 1500, 73_400_000].map(size),
            ["1 byte", "1.5 kB", "73.4 MB"]
        );
        assert_eq!(
            [0, -59, 60, -7200, 200_000].map(distance),
            ["now", "59 s ago", "in 1 min", "2 h ago", "in 2 days"]
        );
    }
}
