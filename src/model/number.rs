//! Reading and printing coordinates, angles and other measures.

/// A finite number, with a decimal point or a decimal comma and blanks around it.
pub fn parse(text: &str) -> Option<f64> {
    let text = text.trim_ascii();
    fast_float2::parse::<f64, _>(text)
        .ok()
        .or_else(|| fast_float2::parse(text.replacen(',', ".", 1)).ok())
        .filter(|number| number.is_finite())
}

/// Appends the shortest decimal that reads back as `number`, never with an exponent.
pub fn print(out: &mut String, number: f64) {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(number);
    if text.contains('e') {
        out.push_str(&number.to_string());
    } else {
        out.push_str(text.strip_suffix(".0").unwrap_or(text));
    }
}

pub fn to_text(number: f64) -> String {
    let mut text = String::new();
    print(&mut text, number);
    text
}

/// The roundest number near `estimate` that `fits`, or else `estimate`. It undoes a change of unit
/// without the noise of floating point: 100 grads come back as 100, not as 100.00000000000001.
pub fn roundest(estimate: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let rounded = (0..=15).map(|decimals| 10_f64.powi(decimals)).map(|scale| (estimate * scale).round() / scale);
    let neighbours = [estimate, estimate.next_up(), estimate.next_down()];
    rounded.chain(neighbours).find(|candidate| fits(*candidate)).unwrap_or(estimate) + 0.0
}

/// Degrees in `[0, 360)`, rounded to a billionth so that a change of unit and back gives the same.
pub fn normal_angle(degrees: f64) -> f64 {
    let angle = (degrees.rem_euclid(360.0) * 1e9).round() / 1e9;
    if angle < 360.0 { angle + 0.0 } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_finite_numbers_are_read() {
        assert_eq!([" 1.5 ", "1,5", "+2", "8.173E6"].map(parse), [Some(1.5), Some(1.5), Some(2.0), Some(8_173_000.0)]);
        assert_eq!(["", "nan", "inf", "1e999", "1,2,3", "1.2,3", "5m"].map(parse), [None; 7]);
    }

    #[test]
    fn numbers_are_printed_plainly() {
        assert_eq!([7.0, -0.25, 1e-7, 1e17].map(to_text), ["7", "-0.25", "0.0000001", "100000000000000000"]);
    }

    #[test]
    fn a_change_of_unit_is_undone_exactly() {
        let degrees = normal_angle(0.24797_f64.to_degrees());
        assert_eq!(roundest(degrees.to_radians(), |radians| normal_angle(radians.to_degrees()) == degrees), 0.24797);
    }
}
