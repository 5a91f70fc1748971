//! Timetables across changes of the clocks, and the names of exported files.

use std::path::Path;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{OutputPattern, Timetable, parse_cron};

/// The next three runs in Prague, whose clocks change at 01:00 UTC on 28 March and 31 October 2027.
fn runs(cron: &str, after: &str) -> String {
    let timetable = Timetable::new(parse_cron(cron).ok(), TimeZone::get("Europe/Prague").ok());
    let times = std::iter::successors(after.parse().ok(), |time| timetable.next_after(*time));
    times
        .skip(1)
        .take(3)
        .map(|time| time.strftime("%d %H:%M").to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

#[test]
fn a_change_of_the_clocks_neither_skips_nor_doubles_a_run() {
    for (cron, after, in_utc) in [
        (
            "30 2 * * *",
            "2027-03-27T00:00Z",
            "27 01:30, 28 01:00, 29 00:30",
        ),
        (
            "30 2 * * *",
            "2027-10-30T00:00Z",
            "30 00:30, 31 00:30, 01 01:30",
        ),
        (
            "30 2 * * *",
            "2027-10-31T01:10Z",
            "01 01:30, 02 01:30, 03 01:30",
        ),
        (
            "30 2,14 * * *",
            "2027-03-28T00:00Z",
            "28 01:00, 28 12:30, 29 00:30",
        ),
        (
            "30 2,14 * * *",
            "2027-10-31T00:00Z",
            "31 00:30, 31 13:30, 01 01:30",
        ),
        (
            "0 * * * *",
            "2027-03-27T23:30Z",
            "28 00:00, 28 01:00, 28 02:00",
        ),
        (
            "0 * * * *",
            "2027-10-30T23:30Z",
            "31 00:00, 31 01:00, 31 02:00",
        ),
        (
            "@daily",
            "2027-01-01T23:00:00.5Z",
            "02 23:00, 03 23:00, 04 23:00",
        ),
    ] {
        assert_eq!(runs(cron, after), in_utc, "{cron} after {after}");
    }
}

#[test]
fn a_name_has_the_date_and_time_of_its_zone() {
    let output =
        OutputPattern::new(Path::new("/srv"), "{name}/{date}/at-{time}.xml", "a/b").unwrap();
    let time = "2027-01-01T23:30:05Z"
        .parse::<Timestamp>()
        .unwrap()
        .in_tz("Europe/Prague")
        .unwrap();
    assert_eq!(
        output.path_at(&time),
        Path::new("/srv/a_b/2027-01-02/at-003005.xml")
    );
    assert_eq!(output.fixed_folder(), Path::new("/srv/a_b"));
}
