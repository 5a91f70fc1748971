//! Reads the dates and times in attributes.
//!
//! A date is `YYYYMMDD`, or three numbers with `.`, `-` or `/` between them, of which the first or
//! the last is a year of four digits. A time is `H:M`, with optional seconds and their fraction.
//! Each `take_` function removes what it has read from the start of the text.

use jiff::civil::{Date, DateTime, Time};

/// A time may follow if it is midnight.
pub(super) fn date(text: &str) -> Option<Date> {
    let at = timestamp(text)?;
    (at.time() == Time::MIN).then_some(at.date())
}

/// A date alone means its midnight.
pub(super) fn timestamp(mut text: &str) -> Option<DateTime> {
    let date = take_date(&mut text)?;
    if text.is_empty() {
        return Some(date.to_datetime(Time::MIN));
    }
    let after_separator = text.strip_prefix([' ', 'T', '-'])?;
    Some(date.to_datetime(time(after_separator.trim_start())?))
}

pub(super) fn time(mut text: &str) -> Option<Time> {
    let hour = take_digits(&mut text)?.value.try_into().ok()?;
    text = text.strip_prefix(':')?;
    let minute = take_digits(&mut text)?.value.try_into().ok()?;
    let mut second = 0;
    let mut nanoseconds = 0;
    if let Some(rest) = text.strip_prefix(':') {
        text = rest;
        second = take_digits(&mut text)?.value.try_into().ok()?;
        if let Some(rest) = text.strip_prefix(['.', ',']) {
            text = rest;
            nanoseconds = take_nanoseconds(&mut text)?;
        }
    }
    if !text.is_empty() {
        return None;
    }
    Time::new(hour, minute, second, nanoseconds).ok()
}

/// A number as it was written.
#[derive(Clone, Copy)]
struct DigitRun {
    value: i32,
    /// How many digits it has, leading zeros included.
    width: usize,
}

fn take_digits(text: &mut &str) -> Option<DigitRun> {
    let width = text.bytes().take_while(u8::is_ascii_digit).count();
    let (digits, rest) = text.split_at(width);
    *text = rest;
    let value = digits.parse().ok()?;
    Some(DigitRun { value, width })
}

/// The fraction of a second, cut to the microseconds that PostgreSQL stores.
fn take_nanoseconds(text: &mut &str) -> Option<i32> {
    let fraction = take_digits(text)?;
    let missing_digits = 9_u32.checked_sub(fraction.width.try_into().ok()?)?;
    let nanoseconds = fraction.value * 10_i32.pow(missing_digits);
    Some(nanoseconds / 1000 * 1000)
}

fn take_date(text: &mut &str) -> Option<Date> {
    let first = take_digits(text)?;
    if first.width == 8 {
        let digits = first.value;
        return valid_date(digits / 10_000, digits / 100 % 100, digits % 100);
    }
    let separator = text.chars().next()?;
    if !matches!(separator, '.' | '-' | '/') {
        return None;
    }
    *text = text.strip_prefix(separator)?.trim_start();
    let second = take_digits(text)?;
    *text = text.strip_prefix(separator)?.trim_start();
    let third = take_digits(text)?;
    match (first.width, third.width) {
        (4, 1 | 2) => valid_date(first.value, second.value, third.value),
        (1 | 2, 4) if separator == '/' => in_either_order(third.value, first.value, second.value),
        (1 | 2, 4) => valid_date(third.value, second.value, first.value),
        _ => None,
    }
}

/// With slashes the month may come first, so only an impossible month settles the order.
fn in_either_order(year: i32, first: i32, second: i32) -> Option<Date> {
    if first > 12 || first == second {
        valid_date(year, second, first)
    } else if second > 12 {
        valid_date(year, first, second)
    } else {
        None
    }
}

fn valid_date(year: i32, month: i32, day: i32) -> Option<Date> {
    if year <= 0 {
        return None;
    }
    let year = year.try_into().ok()?;
    let month = month.try_into().ok()?;
    let day = day.try_into().ok()?;
    Date::new(year, month, day).ok()
}
