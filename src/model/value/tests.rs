//! The spellings that each type takes and refuses.

use super::ValueType::{Boolean, Date, Integer, Numeric, Real, Time, Timestamp};
use super::*;

#[test]
fn every_unambiguous_spelling_is_read() {
    for (holds, text, want) in [
        (Integer, " +007 ", Some("7")),
        (Integer, "1 200,0", Some("1200")),
        (Integer, "1.5", None),
        (Integer, "99999999999999999999", None),
        (Numeric, "-0012,50", Some("-12.50")),
        (Numeric, "1.5e3", Some("1500")),
        (Numeric, "15E-3", Some("0.015")),
        (Numeric, ".5", Some("0.5")),
        (Numeric, "1,234.5", None),
        (Numeric, "1 2", None),
        (Numeric, "-", None),
        (Real, "NaN", None),
        (Boolean, "ANO", Some("true")),
        (Date, "28.10.2005", Some("2005-10-28")),
        (Date, "1. 2. 2005", Some("2005-02-01")),
        (Date, "20051028", Some("2005-10-28")),
        (Date, "28/10/2005", Some("2005-10-28")),
        (Date, "10/28/2005", Some("2005-10-28")),
        (Date, "01/02/2005", None),
        (Date, "1.2.05", None),
        (Date, "2005.02.30", None),
        (Date, "2005-10-28 12:00:00", None),
        (Time, "7:05", Some("07:05:00")),
        (
            Timestamp,
            "2013.12.12-11:27:04.00000",
            Some("2013-12-12T11:27:04"),
        ),
        (
            Timestamp,
            "2013-12-12T11:27:04.25",
            Some("2013-12-12T11:27:04.25"),
        ),
        (Timestamp, "2013-12-12", Some("2013-12-12T00:00:00")),
    ] {
        let spelt = holds.parse(text).map(|value| value.spell(&Spelling::ISO));
        assert_eq!(spelt.as_deref(), want, "{text}");
    }
}
