//! Laws that hold for generated files and features.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::{Attribute, KeyPart, Kind, Label, ring};

fn metric() -> impl Strategy<Value = String> {
    let point = (0..40_u8, 0..40_u8, select(&["", "", " 7.5"][..]))
        .prop_map(|(x, y, z)| format!("0.{x}1 0.{y}3{z}|"));
    (
        vec(point, 1..6),
        select(&["", "", ">Бор|", ">|", "> a|>b|", "#41010A002000|"][..]),
    )
        .prop_map(|(points, text)| format!("{}|{}{text}", points.len(), points.concat()))
}

fn object() -> impl Strategy<Value = String> {
    let kind = select(&["LIN", "SQR", "DOT", "TIT", "VEC", "MIX"][..]);
    let record = select(
        &[
            ".GEN 1 9|",
            ".SPL SMOOTH|",
            ".ALG RIGHT|",
            ".NEW|a b|",
            ".V3D 1 m|0 0 0 0|",
            ".SVA ON|",
        ][..],
    );
    let key = select(&["", ".KEY 4|", ".KEY 0|", ".KEY 2147483647|"][..]);
    let end = select(
        &[
            "",
            ".SEM 2|9 Ель|9|",
            ".SEM 1|1 #23002000|",
            ".SEM 1|2 #x|.IMG 1|_LINE 1|COLOR 3|",
        ][..],
    );
    (kind, key, vec(record, 0..3), vec(metric(), 1..4), end).prop_map(
        |(kind, key, records, metrics, end)| {
            format!(
                ".OBJ 5 {kind}|{key}{}.MET {}|{}{end}",
                records.concat(),
                metrics.len() - 1,
                metrics.concat()
            )
        },
    )
}

fn sound_file() -> impl Strategy<Value = String> {
    (
        select(&["", "P001 Лист|P116 7|P118 1|", "P004 28407|"][..]),
        vec(object(), 1..4),
    )
        .prop_map(|(passport, objects)| {
            format!(
                ".SXF 4.0|{passport}.DAT {}|{}.END",
                objects.len(),
                objects.concat()
            )
        })
}

fn odd_text() -> impl Strategy<Value = String> {
    prop_oneof![
        "[^\0]{0,6}",
        "[ #>/.\r\n\t\x1a0-9]{0,5}",
        Just("\r\n.END\r\n".to_owned())
    ]
}

fn part() -> impl Strategy<Value = Part> {
    (0..4_u8, 0..9_u8).prop_map(|(sort, at)| {
        let at = f64::from(at);
        match sort {
            0 => Part::Point(Position::new(at, 1.0)),
            1 => Part::Line(Path {
                arcs: vec![1],
                ..square(at, 1.0)
            }),
            2 => Part::Area(vec![square(at, 2.0)]),
            _ => Part::Area(vec![square(at, 9.0), square(at + 1.0, 4.0)]),
        }
    })
}

fn any_feature() -> impl Strategy<Value = Feature> {
    let kind = select(&[
        Kind::Point,
        Kind::Area,
        Kind::Text,
        Kind::Template,
        Kind::Info,
    ]);
    let texts = [odd_text(), odd_text(), odd_text(), odd_text(), odd_text()];
    (kind, texts, vec(part(), 0..4)).prop_map(|(kind, texts, parts)| {
        let [class, key, name, value, label] = texts;
        let mut feature = feature(&class, parts);
        feature.kind = Some(kind);
        feature.key.push(KeyPart::unnamed(key));
        feature.attributes.push(Attribute::new(name, value));
        let label = Label::new(label, Position::new(3.0, 1.0));
        feature.shapes[0].labels.push(label);
        feature
    })
}

fn area(features: &[Feature]) -> f64 {
    let mut total = 0.0;
    for part in features
        .iter()
        .flat_map(|feature| &feature.shapes[0].geometry.parts)
    {
        let Part::Area(rings) = part else { continue };
        total += ring::signed_area(&rings[0].points).abs();
        for hole in &rings[1..] {
            total -= ring::signed_area(&hole.points).abs();
        }
    }
    total
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(42),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn an_export_reads_as_what_was_imported(text in sound_file()) {
        let first = read(&text);
        prop_assert!(!first.problems.has_errors(), "{}", first.codes());
        let written = first.exported();
        let again = written.read();
        prop_assert_eq!((again.header, again.features), (first.header, first.features));
        prop_assert!(written.conversions.is_empty());
    }

    #[test]
    fn any_feature_is_written_soundly(feature in any_feature()) {
        let features = [feature];
        let written = write(&header(Crs::Local), &features);
        let again = written.read();
        prop_assert!(!again.problems.has_errors(), "{}", again.codes());
        let was_split = written.conversions.contains(&"feature-split".to_owned());
        prop_assert_eq!(again.features.len() > 1, was_split);
        prop_assert_eq!(&again.features[0].attributes[0].value, &features[0].attributes[0].value);
        prop_assert_eq!(area(&again.features), area(&features));
    }

    #[test]
    fn a_truncated_file_is_refused(text in sound_file(), cut in any::<Index>()) {
        let end = text.floor_char_boundary(cut.index(text.len()));
        prop_assert!(read(&text[..end]).problems.has_errors());
    }

    #[test]
    fn a_damaged_file_is_refused_or_can_be_exported(
        text in sound_file(),
        damage in vec((any::<Index>(), "[|.#> 0-9eЯ-]"), 1..4),
    ) {
        let mut letters: Vec<_> = text.chars().map(String::from).collect();
        for (place, letter) in damage {
            *place.get_mut(&mut letters) = letter;
        }
        let first = read(&letters.concat());
        if !first.problems.has_errors() {
            let again = first.exported().read();
            prop_assert!(!again.problems.has_errors(), "{}", again.codes());
            prop_assert_eq!(again.features.len(), first.features.len());
        }
    }
}
