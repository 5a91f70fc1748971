//! Reading and printing coordinates, angles and other measures.
//!
//! A file is mostly coordinates, so both directions have a fast path for plain decimals. It gives
//! exactly what the general path would. What is printed always reads back as the same number.

/// A finite number, with a decimal point or a decimal comma and blanks around it.
pub fn parse(text: &str) -> Option<f64> {
    let text = text.trim_ascii();
    let number = plain_decimal(text.as_bytes())
        .or_else(|| fast_float2::parse(text).ok())
        .or_else(|| fast_float2::parse(text.replacen(',', ".", 1)).ok())?;
    number.is_finite().then_some(number)
}

/// Up to 15 digits are exact in floating point, as is a small power of ten, so one division rounds
/// rightly.
#[inline]
fn plain_decimal(text: &[u8]) -> Option<f64> {
    const TENS: [f64; 15] = [
        1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
    ];
    let (sign, unsigned) = if let [b'-', rest @ ..] = text {
        (-1.0, rest)
    } else {
        (1.0, text)
    };
    if unsigned.len() > TENS.len() || !unsigned.first()?.is_ascii_digit() {
        return None;
    }
    let mut digits = 0_i64;
    let mut decimals = None;
    for (place, byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if decimals.is_none() => decimals = Some(unsigned.len() - place - 1),
            _ => return None,
        }
    }
    Some(sign * (digits as f64 / TENS[decimals.unwrap_or(0)]))
}

/// Appends the shortest decimal that reads back as `number`, never with an exponent.
pub fn print(out: &mut String, number: f64) {
    if let Some(thousandths) = in_thousandths(number) {
        return print_thousandths(out, thousandths);
    }
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(number);
    if text.contains('e') {
        out.push_str(&number.to_string());
    } else {
        out.push_str(text.strip_suffix(".0").unwrap_or(text));
    }
}

/// Surveyed coordinates are whole millimetres, which print several times faster as integers.
#[allow(
    clippy::cast_possible_truncation,
    reason = "the result is checked against the number"
)]
fn in_thousandths(number: f64) -> Option<i64> {
    let thousandths = (number * 1000.0 + 0.5_f64.copysign(number)) as i64;
    // Up to 15 digits, no other decimal is the same number.
    let is_exact = number.abs() < 1e12 && thousandths as f64 / 1000.0 == number;
    // Zero takes the general path, which keeps its sign.
    (is_exact && thousandths != 0).then_some(thousandths)
}

fn print_thousandths(out: &mut String, thousandths: i64) {
    if thousandths < 0 {
        out.push('-');
    }
    out.push_str(itoa::Buffer::new().format(thousandths.unsigned_abs() / 1000));
    let mut fraction = thousandths.unsigned_abs() % 1000;
    if fraction > 0 {
        out.push('.');
    }
    while fraction > 0 {
        out.push(char::from(b'0' + (fraction / 100 % 10) as u8));
        fraction = fraction % 100 * 10;
    }
}

/// The number as [`print()`] writes it.
pub fn to_text(number: f64) -> String {
    let mut text = String::new();
    print(&mut text, number);
    text
}

/// The roundest number near `estimate` that `fits`, or else `estimate`. It undoes a change of unit
/// without the noise of floating point: 100 grads come back as 100, not as 100.00000000000001.
pub fn roundest(estimate: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let rounded = (0..=15).map(|decimals| round_to(estimate, decimals));
    let neighbours = [estimate, estimate.next_up(), estimate.next_down()];
    let fitting = rounded.chain(neighbours).find(|candidate| fits(*candidate));
    without_negative_zero(fitting.unwrap_or(estimate))
}

fn round_to(number: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (number * scale).round() / scale
}

fn without_negative_zero(number: f64) -> f64 {
    number + 0.0
}

/// Degrees in `[0, 360)`, rounded to a billionth so that a change of unit and back gives the same.
pub fn normal_angle(degrees: f64) -> f64 {
    let angle = (degrees.rem_euclid(360.0) * 1e9).round() / 1e9;
    if angle < 360.0 {
        without_negative_zero(angle)
    } else {
        0.0
    }
}

/// Whether a text starts as `007` does, and so is a code more than a number.
pub(crate) fn has_leading_zero(text: &str) -> bool {
    matches!(text.trim_ascii_start().as_bytes(), [b'0', b'0'..=b'9', ..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_finite_numbers_are_read() {
        assert_eq!(
            [" 1.5 ", "1,5", "+2", "8.173E6"].map(parse),
            [Some(1.5), Some(1.5), Some(2.0), Some(8_173_000.0)]
        );
        assert_eq!(
            ["", "nan", "inf", "1e999", "1,2,3", "1.2,3", "5m"].map(parse),
            [None; 7]
        );
    }

    #[test]
    fn numbers_are_printed_plainly() {
        assert_eq!(
            [7.0, -0.25, 1e-7, 1e17].map(to_text),
            ["7", "-0.25", "0.0000001", "100000000000000000"]
        );
    }

    #[test]
    fn millimetres_are_printed_and_read_as_any_number_is() {
        let near_zero = -3000..3000_i64;
        let eastings = (0..3000).map(|n| 7_480_000_000 + 37 * n);
        for thousandths in near_zero.chain(eastings).chain([999_999_999_999_999]) {
            let number = thousandths as f64 / 1000.0;
            for number in [number, number.next_up()] {
                assert_eq!(to_text(number), number.to_string());
                assert_eq!(parse(&number.to_string()), Some(number));
            }
        }
    }

    #[test]
    fn a_change_of_unit_is_undone_exactly() {
        let degrees = normal_angle(0.24797_f64.to_degrees());
        let radians = roundest(degrees.to_radians(), |radians| {
            normal_angle(radians.to_degrees()) == degrees
        });
        assert_eq!(radians, 0.24797);
    }
}
