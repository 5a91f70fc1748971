//! Words are read rightly in every encoding, and what is doubtful or damaged is reported.

use encoding_rs::{
    IBM866, ISO_8859_2, KOI8_R, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
};

use super::unicode::{DOS_END_OF_FILE, UTF_8_MARK};
use super::*;
use crate::format::Language;
use crate::model::Severity;

const fn reading(language: Language, encodings: &'static [&'static Encoding]) -> TextReading {
    TextReading {
        recognises: |_| true,
        is_complete: |_| true,
        comment_in: |_| None,
        language,
        encodings,
        declared_encoding: |head| encoding_by_name(head.strip_prefix("in ")?.lines().next()?),
        is_utf8_line: |line| line.starts_with(b"twin "),
        open: |_, _, _| Err(io::Error::from(io::ErrorKind::Unsupported).into()),
    }
}

static WINDOWS_FIRST: [&Encoding; 2] = [WINDOWS_1250, ISO_8859_2];
static ISO_FIRST: [&Encoding; 2] = [ISO_8859_2, WINDOWS_1250];
static CYRILLIC: [&Encoding; 3] = [WINDOWS_1251, IBM866, KOI8_R];
static POLISH: TextReading = reading(Language::Polish, &WINDOWS_FIRST);
static POLISH_ISO: TextReading = reading(Language::Polish, &ISO_FIRST);
static CZECH: TextReading = reading(Language::Czech, &WINDOWS_FIRST);
static RUSSIAN: TextReading = reading(Language::Russian, &CYRILLIC);

/// The text as a file in this encoding.
fn saved(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    if is_utf16(encoding) {
        let unit = if encoding == UTF_16LE {
            u16::to_le_bytes
        } else {
            u16::to_be_bytes
        };
        return text.encode_utf16().flat_map(unit).collect();
    }
    let (bytes, _, lossy) = encoding.encode(text);
    assert!(!lossy, "{text} in {}", encoding.name());
    bytes.into_owned()
}

/// The text as it is read, and the problems as `code@line`, with `!` before an error.
fn read(bytes: &[u8], reading: &TextReading, named: Option<&'static Encoding>) -> (String, String) {
    let mut problems = Problems::default();
    let input = Input::from_bytes(bytes, UTF_8);
    let input = detect(&input, reading, named, &mut problems).unwrap();
    let mut decoded = input.decoded();
    let mut text = String::new();
    while decoded.fill(&mut text).unwrap_or(false) {}
    (text, problems.listed().iter().map(in_short).collect())
}

fn in_short(problem: &Problem) -> String {
    let mark = match problem.severity {
        Severity::Error => "!",
        Severity::Warning => "",
    };
    format!("{mark}{}@{}", problem.code, problem.line.unwrap_or(0))
}

/// Asserts the problems of a file whose encoding is detected.
#[track_caller]
fn assert_detected(reading: &TextReading, bytes: &[u8], expected: &str) {
    let (text, problems) = read(bytes, reading, None);
    assert_eq!(problems, expected, "{text}");
}

/// Asserts the problems of a Polish file whose encoding is named.
#[track_caller]
fn assert_named(named: &'static Encoding, bytes: &[u8], expected: &str) {
    let (text, problems) = read(bytes, &POLISH, Some(named));
    assert_eq!(problems, expected, "{text}");
}

/// The file that results when text in the `real` encoding is taken for another, and saved as UTF-8.
fn misread(text: &str, real: &'static Encoding, taken_for: &'static Encoding) -> Vec<u8> {
    let original = saved(text, real);
    let (garbled, _, _) = taken_for.decode(&original);
    saved(&garbled, UTF_8)
}

/// A file in Windows-1250, except for its fourth line.
fn with_fourth_line_in(encoding: &'static Encoding) -> Vec<u8> {
    let mut bytes = saved("a\r\nŁąka Śrem\r\r\n\r", WINDOWS_1250);
    bytes.extend(saved("Gąski\n", encoding));
    bytes
}

#[test]
fn one_word_reads_the_same_in_every_encoding() {
    let polish = "Łąka Śrem Źródła PÓŁNOC ŚLĄSK Dąb wieś Górki są ŁÓDŹ Żółć Gąski Müller";
    let czech = "Šumperk Kroměříž Žďár příkop šachta ÚŽICE TĚŠÍN síť Růžová";
    let russian =
        "Горки Дубки Луга река озеро Сад Ока Тверь МОСКВА шоссе Ёлкино грунт ручей Берн мост";
    for (reading, words) in [
        (&POLISH, polish),
        (&POLISH_ISO, polish),
        (&CZECH, czech),
        (&RUSSIAN, russian),
    ] {
        for word in words.split(' ') {
            for encoding in reading.encodings.iter().chain(&[UTF_8, UTF_16LE, UTF_16BE]) {
                let text = format!("name={word}\n");
                let (found, problems) = read(&saved(&text, encoding), reading, None);
                assert_eq!(found, text, "{}", encoding.name());
                assert!(
                    ["", "encoding-guessed@0"].contains(&problems.as_str()),
                    "{word} {encoding:?} {problems}"
                );
            }
        }
    }
}

#[test]
fn odd_but_sound_text_is_left_alone() {
    for (reading, encoding, text) in [
        (&POLISH, WINDOWS_1250, "5 ± 1"),
        (&POLISH, WINDOWS_1250, "h±0.05"),
        (&POLISH, WINDOWS_1250, "„Pod Lipą” – §5, 20°C"),
        (&POLISH_ISO, ISO_8859_2, "Beneš"),
        (&POLISH, UTF_8, "Горки 東京 Ω ⌀ 🌳 m² Françoise"),
        (&CZECH, WINDOWS_1250, "Veľké Šariš"),
        (&CZECH, WINDOWS_1250, "©2020"),
        (&CZECH, WINDOWS_1250, "in cp1250\nDąbrowa Gąski Dąb Kąty"),
        (
            &CZECH,
            WINDOWS_1250,
            "in cp1250\nNR_DZIAŁKI Kościuszki Łąka Umístění",
        ),
        (&RUSSIAN, WINDOWS_1251, "БЕРН"),
        (&RUSSIAN, WINDOWS_1251, "Б Е Р Н"),
        (&RUSSIAN, WINDOWS_1251, "«Корпус В» №5, Её"),
        (&RUSSIAN, WINDOWS_1251, "ГРП"),
        (&RUSSIAN, WINDOWS_1251, "дуб"),
        (&RUSSIAN, IBM866, "сад"),
        (&RUSSIAN, UTF_8, "20°"),
    ] {
        let (found, problems) = read(&saved(text, encoding), reading, None);
        assert_eq!(found, text);
        assert!(
            ["", "encoding-guessed@0"].contains(&problems.as_str()),
            "{text} {problems}"
        );
    }
}

#[test]
fn an_expected_encoding_raises_no_doubt() {
    assert_detected(&POLISH, &saved("Łąka", WINDOWS_1250), "");
    assert_detected(&POLISH, &saved("Łąka", UTF_8), "");
    assert_detected(&POLISH, &saved("Górki", ISO_8859_2), "");
    assert_detected(&CZECH, &saved("in latin2\nŠumperk", ISO_8859_2), "");
}

#[test]
fn an_unexpected_or_narrow_choice_is_a_guess() {
    assert_detected(&POLISH, &saved("Łąka", ISO_8859_2), "encoding-guessed@0");
    assert_detected(&RUSSIAN, &saved("5а", WINDOWS_1251), "encoding-guessed@0");
}

#[test]
fn a_wrong_declaration_is_reported() {
    for bytes in [
        saved("in cp1250\nOlšany", ISO_8859_2),
        saved("in cp1250\nŠumperk", UTF_8),
        saved("in utf-8\nŠumperk", WINDOWS_1250),
    ] {
        assert_detected(&CZECH, &bytes, "encoding-misdeclared@0");
    }
}

#[test]
fn a_line_of_utf8_is_refused_unless_the_format_has_it_so() {
    assert_detected(&POLISH, &with_fourth_line_in(UTF_8), "!encoding-mixed@4");
    let exempt = [saved("twin Луга\n", UTF_8), saved("Горки", WINDOWS_1251)].concat();
    assert_detected(&RUSSIAN, &exempt, "");
}

#[test]
fn a_garbled_word_is_reported_on_its_line() {
    for (reading, bytes, line) in [
        (&POLISH, with_fourth_line_in(ISO_8859_2), 4),
        (&POLISH, misread("a\nŁąka", UTF_8, WINDOWS_1250), 2),
        (&POLISH, misread("Wałbrzych", WINDOWS_1250, WINDOWS_1252), 1),
        (&RUSSIAN, misread("Горки", UTF_8, WINDOWS_1251), 1),
        (&POLISH, saved("a\nb\nG\u{fffd}rki", UTF_16LE), 3),
        (&POLISH, saved("Горки", WINDOWS_1251), 1),
    ] {
        assert_detected(reading, &bytes, &format!("encoding-garbled@{line}"));
    }
}

#[test]
fn a_dos_code_page_is_refused_unless_an_encoding_is_named() {
    let in_852 = b"a\n\x9d\xa5ka G\xa2rki";
    let in_mazovia = b"\x9c\x86ka Wie\x9e Ma\x92a";
    assert_detected(&POLISH, in_852, "!encoding-unsupported@2");
    assert_detected(&POLISH, in_mazovia, "!encoding-unsupported@1");
    assert_named(WINDOWS_1250, in_852, "encoding-unsupported@2");
}

#[test]
fn a_named_encoding_that_does_not_fit_gives_a_warning() {
    for (named, bytes, expected) in [
        (
            ISO_8859_2,
            saved("Śrem", WINDOWS_1250),
            "encoding-garbled@1",
        ),
        (
            ISO_8859_2,
            saved("Dąb", WINDOWS_1250),
            "encoding-doubtful@0",
        ),
        (WINDOWS_1250, saved("Łąka", UTF_8), "encoding-mixed@1"),
        (
            WINDOWS_1250,
            saved("\u{feff}Łąka", UTF_8),
            "encoding-marked@0",
        ),
        (UTF_16LE, saved("\u{feff}Łąka", UTF_16BE), ""),
    ] {
        assert_named(named, &bytes, expected);
    }
}

#[test]
fn marks_in_the_wrong_place_do_no_harm() {
    let before_code_page = [UTF_8_MARK, &saved("Łąka", WINDOWS_1250)].concat();
    let after_utf16 = [saved("\u{feff}Łąka", UTF_16LE), vec![DOS_END_OF_FILE]].concat();
    for bytes in [before_code_page, after_utf16] {
        let (text, problems) = read(&bytes, &POLISH, None);
        assert_eq!(text, "Łąka");
        assert_eq!(problems, "");
    }
}

#[test]
fn the_telling_letter_may_come_last() {
    for separator in ["\n", " ", ""] {
        let text = format!("{} Gąski", format!("Górki{separator}").repeat(50_000));
        for encoding in [ISO_8859_2, UTF_8] {
            let (found, _) = read(&saved(&text, encoding), &POLISH, None);
            assert!(found == text, "{separator:?} {encoding:?}");
        }
    }
}

#[test]
fn encodings_go_by_many_names() {
    for (name, encoding) in [
        ("CP1250", Some(WINDOWS_1250)),
        (" windows-1251", Some(WINDOWS_1251)),
        ("iso8859_2", Some(ISO_8859_2)),
        ("Latin-2", Some(ISO_8859_2)),
        ("cp866", Some(IBM866)),
        ("koi8_r", Some(KOI8_R)),
        ("utf-16", Some(UTF_16LE)),
        ("cp1252", Some(WINDOWS_1252)),
        ("iso-2022-kr", None),
        ("cp852", None),
    ] {
        assert_eq!(encoding_by_name(name), encoding, "{name}");
    }
}
