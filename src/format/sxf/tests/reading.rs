//! What sound files give, and that each fault is reported once, with its line.

use super::*;
use crate::format::Limits;
use crate::model::{Alignment, Attribute, Horizontal, Kind, Vertical};

fn ring(west: u32, side: u32) -> String {
    let east = west + side;
    format!("5|{west} {west}|{west} {east}|{east} {east}|{east} {west}|{west} {west}")
}

#[test]
fn each_fault_is_reported_once_on_its_line() {
    for (text, want) in [
        (".OBJ 5 LIN|1|3 4", "too-few-points@4"),
        (".OBJ 5 SQR|3|0 0|0 9|9 9", "ring-closed@4"),
        (".OBJ 5 SQR|1|0 0", "too-few-points@4"),
        (".OBJ 5 VEC|3|0 0|0 9|9 9", "vector-too-long@4"),
        (".OBJ 5 DOT|0", "no-points@4"),
        (".OBJ 5 DOT|.KEY 1", "syntax@3"),
        (".OBJ 5 CIRCLE|1|0 0", "syntax@3"),
        (".OBJ well DOT|1|0 0", "syntax@3"),
        (".OBJ 5 DOT|.KEY x|1|0 0", "syntax@4"),
        (".OBJ 5 DOT|0 0|1 1", "syntax@4"),
        (
            ".OBJ 5 LIN|2|0 x|1 1|.OBJ 5 DOT|1|0 0 0 0",
            "number-invalid@5 number-invalid@9",
        ),
        (".OBJ 5 LIN|2|7|1 1", "number-invalid@5"),
        (".OBJ 5 LIN|3|0 0|1 1", "count-mismatch@4"),
        (".OBJ 5 DOT|1|0 0|1 1", "count-mismatch@4"),
        (".OBJ 5 LIN|.MET 1|3|0 0|1 1|2|4 4|5 5", "count-mismatch@5"),
        (".OBJ 5 DOT|.MET 1|1|0 0", "count-mismatch@4"),
        (".OBJ 5 DOT|1|0 0|.SEM 2|9 a", "count-mismatch@6"),
        (".OBJ 5 DOT|1|0 0|.SEM 1|name a", "syntax@7"),
        (".OBJ 5 DOT|1|0 0|.SEM 1|9 #FF00AA", "hex-invalid@7"),
        (".OBJ 5 TIT|1|0 0|#00D8", "hex-invalid@6"),
        (".OBJ 5 TIT|.ALG UP|1|0 0|>a", "syntax@4"),
        (".OBJ 5 DOT|.NEW 1|1|0 0", "keyword-unknown@4"),
        (".OBJ 5 LIN|4000000000|0 0", "limit-exceeded@4"),
        ("1|0 0|.OBJ 5 DOT|1|0 0", "syntax@3"),
        (".OBJ 5 DOT|1|0 0|.END|.SXF 4.0", "syntax@7"),
    ] {
        assert_eq!(objects(text).codes(), want, "{text}");
    }
}

#[test]
fn faults_around_the_objects_are_reported() {
    for (text, want) in [
        (".SXF 4.0|.DAT 2|.END", "object-count@2"),
        (".SXF 4.0|.END", "object-count@2"),
        (".SXF 9|.DAT 0|.END", "edition-unknown@1"),
        (".SXF 4.0|.DAT 1|.OBJ 5 DOT|1|0", "truncated@5"),
        ("P001 A|.DAT 0|.END", "syntax@1"),
        (
            ".SIT 4.0|P555 x|name|.DAT 0|.END",
            "keyword-unknown@2 syntax@3",
        ),
        (".SXF 4.0|P116 one|.DAT 0|.END", "number-invalid@2"),
        (".SXF 4.0|P001 A|P001 B|.DAT 0|.END", "syntax@3"),
    ] {
        assert_eq!(read(text).codes(), want, "{text}");
    }
}

#[test]
fn an_untidy_file_reads_as_a_clean_one() {
    let clean = read(".SXF 4.0|P001 K-1|.DAT 1|.OBJ 5 DOT|.KEY 2|1|0.5 7|.SEM 1|9 Ольховка|.END");
    let untidy = "// map||  .sxf  4.0|Р001\tK-1 |.dat 1| .ОВJ 5 dot|.КЕУ 2|.SEM 1|009  Ольховка |\
        .МЕТ 0|1|// x|.5\t7,0|.end";
    assert!(
        super::super::recognises(&untidy.replace('|', "\r"))
            && super::super::is_complete("1 1\r.end\x1a")
    );
    let untidy = read(untidy);
    assert_eq!(
        (untidy.codes(), &untidy.header),
        (String::new(), &clean.header)
    );
    assert_eq!(untidy.features, clean.features);
    assert_eq!(
        clean.shape().geometry,
        Part::Point(Position::new(7.0, 0.5)).into()
    );
    assert!(clean.features[0].native.is_empty() && clean.shape().native.is_empty());
}

#[test]
fn semantics_repeat_and_may_be_hexadecimal() {
    let read = objects(".OBJ 5 DOT|1|0 0|.SEM 4|9 a  b|9 #2F0441010000|3|4 #7 east");
    let want = [("9", "a  b"), ("9", "ЯŁ"), ("3", ""), ("4", "#7 east")]
        .map(|(name, value)| Attribute::new(name, value));
    assert_eq!(read.features[0].attributes, want);
}

#[test]
fn a_text_is_its_anchors_and_labels() {
    let read = objects(".OBJ 5 TIT|.ALG TOP CENTER 1|.MET 1|1|0 0|>Новая|>Гать|2|5 5|8 5|#2F04");
    let labels = &read.shape().labels;
    assert_eq!(read.features[0].kind, Some(Kind::Text));
    assert_eq!(
        read.shape().geometry.parts[1],
        Part::Point(Position::new(5.0, 5.0))
    );
    assert_eq!(
        (labels[0].text.as_str(), labels[0].alignment),
        ("Новая\nГать", None)
    );
    assert_eq!(
        (labels[1].text.as_str(), labels[1].part, labels[1].angle),
        ("Я", Some(1), 90.0)
    );
    assert_eq!(
        labels[1].alignment,
        Some(Alignment {
            horizontal: Horizontal::Center,
            vertical: Vertical::Top
        })
    );
}

#[test]
fn rings_are_sorted_by_containment() {
    let rings = [ring(2, 6), ring(20, 5), ring(0, 10), ring(4, 1)].join("|");
    let read = objects(&format!(".OBJ 5 SQR|.MET 3|{rings}"));
    let want = [
        vec![square(20.0, 5.0)],
        vec![square(0.0, 10.0), square(2.0, 6.0)],
        vec![square(4.0, 1.0)],
    ];
    assert_eq!(
        read.shape().geometry,
        want.into_iter().map(Part::Area).collect()
    );
}

#[test]
fn rings_too_many_to_sort_are_holes_of_the_first() {
    let count = 12_000;
    // Each ring is inside all those before it.
    let rings: Vec<_> = (0..count)
        .map(|inset| ring(inset, 2 * (count - inset)))
        .collect();
    let subobjects = count - 1;
    let read = objects(&format!(".OBJ 5 SQR|.MET {subobjects}|{}", rings.join("|")));
    assert_eq!(read.codes(), "rings-unsorted@5");
    assert_eq!(read.shape().geometry.parts[0].paths().len(), rings.len());
}

#[test]
fn a_sheet_name_is_taken_from_its_utf8_twin() {
    let bytes = [
        b".SXF 4.0\nP001 ?-1\nP011 ",
        "Ә-1".as_bytes(),
        b"\n.DAT 0\n.END",
    ]
    .concat();
    let read = SxfReading::of(&bytes, WINDOWS_1251, &ReadOptions::default());
    assert_eq!(read.header.source.as_deref(), Some("Ә-1"));
    assert_eq!(read.exported().read().header, read.header);
    assert_eq!(
        [&b" P011 x"[..], b"P001 x", b"9 010"].map(super::super::passport::is_utf8_line),
        [true, false, false]
    );
}

#[test]
fn limits_end_the_reading() {
    let file = b".SXF 4.0\n.DAT 1\n.OBJ 5 LIN\n2\n0 0\n1 1\n.SEM 2\n1 a long value\n2 b\n.END";
    let usual = Limits::default();
    for limits in [
        Limits {
            vertices: 1,
            ..usual
        },
        Limits {
            attributes: 1,
            ..usual
        },
        Limits {
            feature_size: 15,
            ..usual
        },
    ] {
        let read = SxfReading::of(
            file,
            UTF_8,
            &ReadOptions {
                limits,
                ..ReadOptions::default()
            },
        );
        assert!(read.codes().starts_with("limit-exceeded"), "{limits:?}");
    }
}
