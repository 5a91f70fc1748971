//! Bytes become lines, or are refused at the line that is wrong.

use std::io::Write;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250};

use super::*;
use crate::format::ReadError;

/// The lines joined by `|`, then the code and line of the error if there is one.
fn read(input: &Input, longest: usize) -> String {
    let mut lines = input.lines(longest);
    let mut found = Vec::new();
    loop {
        match lines.advance() {
            Ok(true) => found.push(lines.line().to_owned()),
            Ok(false) => return found.join("|"),
            Err(ReadError::Refused(problem)) => {
                let line = problem.line.unwrap();
                return format!("{}!{}@{line}", found.join("|"), problem.code);
            }
            Err(ReadError::Io(error)) => return error.to_string(),
        }
    }
}

#[test]
fn text_is_split_into_lines_or_refused_at_one() {
    let cases: &[(&[u8], &Encoding, &str)] = &[
        (b"", UTF_8, ""),
        (b"a\nb\r\nc\rd\r\r\ne", UTF_8, "a|b|c|d|e"),
        (b"a\n\n\r\rb\n", UTF_8, "a||||b"),
        (b"\xef\xbb\xbfa\n", UTF_8, "a"),
        (b"\xff\xfea\0\n\0\x05\x01", UTF_16LE, "a|ą"),
        (b"\0a\0\r\0\n\0\x1a", UTF_16BE, "a"),
        (b"\xb9\r\n\x1a\r\n\x1a", WINDOWS_1250, "ą"),
        (b"a\x1a", UTF_8, "a"),
        (b"a\nb\x1ac\n", UTF_8, "a!control-character@2"),
        (b"a\n\0\0\0", UTF_8, "a!control-character@2"),
        (b"a\nb\n\xb9\nc\n", UTF_8, "a|b!encoding-invalid@3"),
        (b"a\r\xc4", UTF_8, "a!encoding-invalid@2"),
        (b"12345678\n123456789\n", UTF_8, "12345678!limit-exceeded@2"),
    ];
    for (bytes, encoding, expected) in cases {
        let input = Input::from_bytes(bytes, encoding);
        assert_eq!(read(&input, 8), *expected, "{bytes:?}");
    }
}

#[test]
fn letters_and_endings_may_straddle_pieces() {
    for length in (1 << 16) - 6..=1 << 16 {
        let start = "x".repeat(length);
        let input = Input::from_bytes(format!("{start}ż\r\r\nb").as_bytes(), UTF_8);
        assert_eq!(read(&input, 1 << 20), format!("{start}ż|b"));
    }
}

#[test]
fn only_the_last_line_may_lack_its_ending() {
    let mut lines = Input::from_bytes(b"a\nb", UTF_8).lines(8);
    assert!(lines.advance().unwrap() && lines.is_terminated());
    assert!(lines.advance().unwrap() && !lines.is_terminated());
    assert!(!lines.advance().unwrap());
    assert_eq!(lines.number(), 2);
}

#[test]
fn a_part_has_only_its_own_bytes() {
    let part = Input::from_bytes(b"0123456789", UTF_8)
        .part(2..8)
        .part(1..99);
    assert_eq!(part.bytes_at(1, 99).unwrap(), b"4567");
    assert_eq!(part.bytes_at(99, 99).unwrap(), b"");
}

#[test]
fn a_file_is_read_at_the_size_it_had_or_not_at_all() {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(b"a\nb\n").unwrap();
    let input = Input::from_file(file.try_clone().unwrap(), UTF_8).unwrap();
    file.write_all(b"c\n").unwrap();
    assert_eq!(read(&input, 8), "a|b");
    file.set_len(2).unwrap();
    assert_eq!(read(&input, 8), "the file became shorter while it was read");
}
