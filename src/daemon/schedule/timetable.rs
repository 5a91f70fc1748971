//! When an export runs: a cron expression, read in a time zone.
//!
//! The database holds a timetable as it displays, to tell when the configuration has changed it.

use std::fmt;

use croner::Cron;
use croner::parser::{CronParser, FixedTimeRule};
use jiff::Timestamp;
use jiff::tz::TimeZone;

pub struct Timetable {
    /// `None` for an export that runs only by hand.
    cron: Option<Cron>,
    pub zone: TimeZone,
}

pub fn parse_cron(text: &str) -> Result<Cron, String> {
    // As in cron itself, `30 2,14 * * *` names times of day, and each comes once even when the
    // clocks change.
    let parser = CronParser::builder()
        .fixed_time_rule(FixedTimeRule::NoWildcard)
        .sloppy_ranges(true)
        .build();
    let cron = parser.parse(text).map_err(|error| {
        format!(
            "the schedule {text:?} is not `minute hour day month weekday`, \
             such as \"30 2 * * *\": {error}"
        )
    })?;
    let long_ago = Timestamp::UNIX_EPOCH.to_zoned_datetime(TimeZone::UTC);
    if cron.find_next_occurrence(&long_ago, false).is_err() {
        return Err(format!(
            "the schedule {text:?} names a day that never comes"
        ));
    }
    Ok(cron)
}

impl Timetable {
    pub fn new(cron: Option<Cron>, zone: Option<TimeZone>) -> Self {
        Self {
            cron,
            zone: zone.unwrap_or_else(TimeZone::system),
        }
    }

    pub fn next_after(&self, time: Timestamp) -> Option<Timestamp> {
        let cron = self.cron.as_ref()?;
        let whole_second = Timestamp::from_second(time.as_second()).ok()?;
        let local_time = whole_second.to_zoned_datetime(self.zone.clone());
        let next = cron.find_next_occurrence(&local_time, false).ok()?;
        Some(next.timestamp())
    }

    pub fn expression(&self) -> &str {
        self.cron.as_ref().map_or("by hand", Cron::as_str)
    }

    pub fn zone_name(&self) -> &str {
        self.zone.iana_name().unwrap_or("local time")
    }
}

impl fmt::Display for Timetable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.expression(), self.zone_name())
    }
}
