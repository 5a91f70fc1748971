//! What must hold for any file or feature, tried on generated ones.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::model::{Attribute, KeyPart, Label, Link, Native, Position, Shape, Target, arc};

/// Objects on so small a grid that their outlines often return, cross and degenerate.
const OBJECTS: &str = concat!(
    "(A,[A-C],[1-4],[0-9]?,(-?[0-9]{1,3}\\.[0-9]{1,12})?,(0\\.5)? ",
    "(B,[ab]?,577000[0-2]\\.1,748000[0-2]\\.7,(9\\.5)?,(0|0|1|1|1|1|33|33|32|3|129)?(,x)? ){1,12}",
    "(C,[AŁ]=[a,=;ó]{0,3} ){0,2}",
    "(D,1?,\"([a,|ś]|\"\"){0,6}\",(577000[0-2]\\.1,7480000\\.7|,),",
    "([0-9]{1,3})?,[0-9]?,,,,[0-3]? ){0,2}",
    "(E,[12],r?(,y)? ){0,2}(M,[0-9] )?){1,3}",
);
/// Separators, line breaks, and characters that are spelt as those in ASCII.
const ODD_TEXT: &str = "[a-c ,;=|\"\\[\\t\\r\\n\\x00\\x1a\\u{85}\\u{2028}łЖ，＝😀]{0,5}";

/// A square that lies `inset` inside one with a side of 50.
fn square(west: f64, inset: f64) -> Path {
    let near = inset;
    let far = 50.0 - inset;
    let corners = [
        (near, near),
        (far, near),
        (far, far),
        (near, far),
        (near, near),
    ];
    Path::straight(corners.map(|(x, y)| Position::new(west + x, y)).into())
}

/// The first `rings` of these: a square, a round hole, a square hole, and an island in that.
fn area(west: f64, rings: usize) -> Vec<Part> {
    let mut paths = vec![
        square(west, 0.0),
        arc::circle(Position::new(west + 4.0, 4.0), 2.0),
        square(west, 10.0),
    ];
    paths.truncate(rings);
    let mut parts = vec![Part::Area(paths)];
    if rings > 3 {
        parts.push(Part::Area(vec![square(west, 20.0)]));
    }
    parts
}

/// Areas side by side, with these numbers of rings.
fn row_of_areas(ring_counts: Vec<usize>) -> Geometry {
    let mut geometry = Geometry::default();
    let mut west = 0.0;
    for rings in ring_counts {
        geometry.parts.extend(area(west, rings));
        west += 100.0;
    }
    geometry
}

fn position() -> impl Strategy<Value = Position> {
    (0..3_u8, 0..3_u8, prop::option::of(0.0..9.0)).prop_map(|(x, y, z)| Position {
        x: x.into(),
        y: y.into(),
        z,
    })
}

fn geometry() -> impl Strategy<Value = Geometry> {
    let point = position().prop_map(Part::Point);
    let line = vec(position(), 2..5).prop_map(|points| Part::Line(Path::straight(points)));
    prop_oneof![
        vec(point, 1..4).prop_map(Geometry::from_iter),
        vec(line, 1..4).prop_map(Geometry::from_iter),
        vec(1..5_usize, 1..4).prop_map(row_of_areas),
    ]
}

/// A feature with one of seven texts in each place that holds any, and nonsense as its native data.
fn feature_with_texts(texts: &[String], geometry: Geometry) -> Feature {
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let mut native = Native::new();
    for name in ["points", "records", "extra", "width", "breaks"] {
        native.insert(name.to_owned(), texts.clone().into());
    }
    let label = Label {
        name: Some(texts[0].into()),
        native: native.clone(),
        ..Label::new(texts[1], Position::default())
    };
    let shape = Shape {
        labels: vec![label],
        native: native.clone(),
        ..Shape::new(geometry)
    };
    Feature {
        key: [KeyPart::unnamed(texts[2])].into(),
        attributes: vec![Attribute::new(texts[3], texts[4])],
        links: vec![Link::new(texts[5], Target::Record(texts[2].into()))],
        shapes: [shape].into(),
        native,
        ..Feature::new(texts[6])
    }
}

fn config() -> Config {
    Config {
        cases: 200,
        failure_persistence: None,
        rng_seed: RngSeed::Fixed(1965),
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_export_reads_as_what_was_imported(records in OBJECTS) {
        let sent = objects(&records);
        let back = sent.read_back();
        prop_assert!(!sent.is_refused, "{}", sent.problems);
        prop_assert_eq!(back.features, sent.features);
    }

    #[test]
    fn any_feature_is_written_as_one_sound_object(
        texts in vec(ODD_TEXT, 7),
        geometry in geometry(),
    ) {
        let feature = feature_with_texts(&texts, geometry.clone());
        let back = TangoFile::of_features(vec![feature]).read_back();
        prop_assert!(!back.is_refused && back.features.len() == 1, "{}", back.problems);
        prop_assert_eq!(back.geometry(), &geometry);
        prop_assert_eq!(back.features[0].attributes.len(), 1);
    }

    #[test]
    fn what_is_read_of_a_damaged_file_can_be_written(
        records in OBJECTS,
        damage in vec((any::<Index>(), "[,\" =\\[A-E.e9ł-]"), 0..4),
        cut in any::<Index>(),
    ) {
        let mut letters: Vec<String> = records.chars().map(String::from).collect();
        for (index, letter) in damage {
            *index.get_mut(&mut letters) = letter;
        }
        letters.truncate(cut.index(letters.len()) + 1);
        let lines = letters.concat().replace(' ', "\n");
        let sent = read(&format!("[OBIEKTY]\n{lines}"));
        let back = sent.read_back();
        prop_assert!(!back.is_refused, "{}", back.problems);
        prop_assert_eq!(back.features.len(), sent.features.len());
    }
}
