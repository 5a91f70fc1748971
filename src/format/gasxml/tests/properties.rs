//! What must hold for any file or feature, tried on generated ones.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use quick_xml::events::Event;

use super::*;
use crate::model::{Attribute, KeyPart, Label, Position};

/// Bytes that matter to the markup, and typographic quotes and a letter of Windows-1250.
const DAMAGING_BYTES: &[u8] = b"<>/='\"&;!?- \r0e\x84\x93\xe8";

fn position() -> impl Strategy<Value = String> {
    (0..4_u8, 0..4_u8, select(&["", "", "", ";201.5"][..]))
        .prop_map(|(x, y, z)| format!("-60000{x}.1;-110000{y}.7{z}"))
}

fn angle() -> impl Strategy<Value = String> {
    prop_oneof![
        Just(String::new()),
        (-7.0..14.0_f64).prop_map(|angle| angle.to_string())
    ]
}

/// Segments and arcs on so small a grid that they often join, close or degenerate.
fn sector() -> impl Strategy<Value = String> {
    let segment = vec(position(), 1..5)
        .prop_map(|points| format!("<se><c>{}</c></se>", points.join("</c><c>")));
    let arc = [position(), position(), position()]
        .prop_map(|[a, b, c]| format!("<ar c1='{a}' c2='{b}' c3='{c}'/>"));
    let circle = (position(), 0.1..50.0_f64)
        .prop_map(|(centre, radius)| format!("<ci c='{centre}' r='{radius}'/>"));
    let run = vec(prop_oneof![segment, arc], 1..4).prop_map(|elements| elements.concat());
    prop_oneof![3 => run, 1 => circle]
}

/// The content of a `<g>`.
fn content() -> impl Strategy<Value = String> {
    let point = (position(), angle()).prop_map(|(at, angle)| format!("<po c='{at}' o='{angle}'/>"));
    let line = sector().prop_map(|sector| format!("<sec>{sector}</sec>"));
    let region = (sector(), sector())
        .prop_map(|(ring, hole)| format!("<reg><lr>{ring}</lr><h>{hole}</h></reg>"));
    let text = (position(), angle(), "([0-5]{2})?")
        .prop_map(|(at, angle, j)| format!("<txt c='{at}' o='{angle}' j='{j}' t='ř&#9;'/>"));
    let dimension_point = "<dp x=[0-9] y=[0-9] t='[ab]?' m='(-?[0-9]{1,4}|4)?'/>";
    let dimension =
        vec(dimension_point, 3..6).prop_map(|points| format!("<d>{}</d>", points.concat()));
    let element = prop_oneof![point, line, region, text, dimension];
    vec(element, 0..4).prop_map(|elements| elements.concat())
}

fn sound_file() -> impl Strategy<Value = String> {
    let parts = ("[iu]?", "[a-zЖč &>]{0,4}", content(), content());
    let feature = parts.prop_map(|(change, value, first, second)| {
        format!(
            "<f c='{change}'><k n='č' v='1'/><p n='a' v='{value}'/>\
             <g n='a'>{first}</g><g n='b'>{second}</g></f>"
        )
    });
    vec(feature, 1..3).prop_map(|features| file(&features.join("\n")))
}

fn any_text() -> impl Strategy<Value = String> {
    vec(any::<char>(), 0..6).prop_map(String::from_iter)
}

fn is_well_formed(text: &str) -> bool {
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event() {
            Ok(Event::Eof) => return true,
            Ok(Event::Start(tag) | Event::Empty(tag))
                if tag.attributes().any(|attribute| attribute.is_err()) =>
            {
                return false;
            }
            Ok(_) => {}
            Err(_) => return false,
        }
    }
}

/// A feature with this geometry, and with one of six texts in each place that holds any.
fn feature_with_texts(texts: &[String], content: &str) -> Feature {
    let mut shape = read_shape(content);
    shape.name = texts[0].as_str().into();
    shape.native.clear();
    shape.native.insert("o".to_owned(), texts.into());
    shape
        .labels
        .push(Label::new(texts[1].as_str(), Position::new(1.0, 2.0)));
    let mut feature = Feature::new(texts[2].as_str());
    feature.key.push(KeyPart::unnamed(texts[3].as_str()));
    feature
        .attributes
        .push(Attribute::new(texts[4].as_str(), texts[5].as_str()));
    feature.shapes.push(shape);
    feature
}

fn flat_positions(feature: &Feature) -> Vec<(f64, f64)> {
    let positions = feature.shapes[0].geometry.positions();
    positions.map(|at| (at.x, at.y)).collect()
}

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(5514),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_export_reads_as_what_was_imported(text in sound_file()) {
        let first = read(&text);
        prop_assert!(!first.problems.has_errors(), "{}", first.codes());
        let back = read(&write(&first.features).text);
        prop_assert_eq!(back.features, first.features);
    }

    #[test]
    fn any_feature_is_written_as_one_sound_feature(
        texts in vec(any_text(), 6),
        content in content(),
    ) {
        let feature = feature_with_texts(&texts, &content);
        let text = write(std::slice::from_ref(&feature)).text;
        let back = read(&text);
        prop_assert!(is_well_formed(&text), "{text}");
        prop_assert!(!back.problems.has_errors() && back.features.len() == 1, "{text}");
        prop_assert_eq!(flat_positions(&back.features[0]), flat_positions(&feature));
    }

    #[test]
    fn no_cut_file_is_accepted(text in sound_file(), cut in any::<Index>()) {
        let bytes = text.trim_end().as_bytes();
        let input = Input::from_bytes(&bytes[..cut.index(bytes.len())], UTF_8);
        prop_assert!(GasReading::of(&input, &ReadOptions::default()).problems.has_errors());
    }

    #[test]
    fn a_damaged_file_gives_errors_or_features_that_can_be_written(
        text in sound_file(),
        damage in vec((any::<Index>(), select(DAMAGING_BYTES)), 1..5),
    ) {
        let mut bytes = text.into_bytes();
        for (index, byte) in damage {
            *index.get_mut(&mut bytes) = byte;
        }
        let input = Input::from_bytes(&bytes, WINDOWS_1250);
        let outcome = GasReading::of(&input, &ReadOptions::default());
        prop_assert!(outcome.problems.has_errors() || !outcome.features.is_empty());
        let back = read(&write(&outcome.features).text);
        prop_assert_eq!(back.features.len(), outcome.features.len());
    }
}
