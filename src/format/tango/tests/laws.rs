use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::model::{Attribute, KeyPart, Label, Link, Path, Position, Shape, Target, arc};

/// Objects on so small a grid that their outlines often return, cross and degenerate.
const OBJECTS: &str = concat!(
    "(A,[A-C],[1-4],[0-9]?,(-?[0-9]{1,3}\\.[0-9]{1,12})?,(0\\.5)? ",
    "(B,[ab]?,577000[0-2]\\.1,748000[0-2]\\.7,(9\\.5)?,(0|0|1|1|1|1|33|33|32|3|129)?(,x)? ){1,12}",
    "(C,[AŁ]=[a,=;ó]{0,3} ){0,2}",
    "(D,1?,\"([a,|ś]|\"\"){0,6}\",(577000[0-2]\\.1,7480000\\.7|,),([0-9]{1,3})?,[0-9]?,,,,[0-3]? ){0,2}",
    "(E,[12],r?(,y)? ){0,2}(M,[0-9] )?){1,3}",
);
const ODD_TEXT: &str = "[a-c ,;=|\"\\[\\t\\r\\n\\x00\\x1a\\u{85}\\u{2028}łЖ，＝😀]{0,5}";

/// A square with a round hole and a square one, and an island in that, in the `slot`th place of a
/// row.
fn area(slot: u8, rings: usize) -> Vec<Part> {
    let west = f64::from(slot) * 100.0;
    let square = |inset: f64| {
        let corners = [
            (inset, inset),
            (50.0 - inset, inset),
            (50.0 - inset, 50.0 - inset),
            (inset, 50.0 - inset),
            (inset, inset),
        ];
        Path::straight(corners.map(|(x, y)| Position::new(west + x, y)).into())
    };
    let paths = [
        square(0.0),
        arc::circle(Position::new(west + 4.0, 4.0), 2.0),
        square(10.0),
    ];
    let island = (rings > 3).then(|| Part::Area(vec![square(20.0)]));
    std::iter::once(Part::Area(paths.into_iter().take(rings).collect()))
        .chain(island)
        .collect()
}

fn geometry() -> impl Strategy<Value = Geometry> {
    let position = || {
        (0..3_u8, 0..3_u8, prop::option::of(0.0..9.0)).prop_map(|(x, y, z)| Position {
            x: x.into(),
            y: y.into(),
            z,
        })
    };
    let line = prop::collection::vec(position(), 2..5)
        .prop_map(|points| Part::Line(Path::straight(points)));
    prop_oneof![
        prop::collection::vec(position().prop_map(Part::Point), 1..4).prop_map(Geometry::from_iter),
        prop::collection::vec(line, 1..4).prop_map(Geometry::from_iter),
        prop::collection::vec(1..5_usize, 1..4).prop_map(|rings| (0..)
            .zip(rings)
            .flat_map(|(slot, rings)| area(slot, rings))
            .collect()),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 200, failure_persistence: None, rng_seed: RngSeed::Fixed(1965), ..Config::default() })]

    #[test]
    fn an_export_reads_as_what_was_imported(records in OBJECTS) {
        let sent = objects(&records);
        let back = read(&sent.export().0);
        prop_assert!(!sent.is_refused, "{}", sent.problems);
        prop_assert_eq!(back.features, sent.features);
    }

    #[test]
    fn any_feature_is_written_as_one_sound_object(texts in prop::collection::vec(ODD_TEXT, 7), geometry in geometry()) {
        let text = |index: usize| texts[index].as_str();
        let garbage = ["points", "records", "extra", "width", "breaks"].map(|name| (name.to_owned(), texts.clone().into()));
        let native = garbage.into_iter().collect::<crate::model::Native>();
        let label = Label { name: Some(text(0).into()), native: native.clone(), ..Label::new(text(1), Position::default()) };
        let feature = Feature {
            key: [KeyPart::unnamed(text(2))].into(),
            attributes: vec![Attribute::new(text(3), text(4))],
            links: vec![Link::new(text(5), Target::Record(text(2).into()))],
            shapes: [Shape { labels: vec![label], native: native.clone(), ..Shape::new(geometry.clone()) }].into(),
            native,
            ..Feature::new(text(6))
        };
        let back = read(&Delivery { features: vec![feature], ..Delivery::default() }.export().0);
        prop_assert!(!back.is_refused && back.features.len() == 1, "{}", back.problems);
        prop_assert_eq!((back.geometry(), back.features[0].attributes.len()), (&geometry, 1));
    }

    #[test]
    fn what_is_read_of_a_damaged_file_can_be_written(
        records in OBJECTS,
        damage in prop::collection::vec((any::<Index>(), "[,\" =\\[A-E.e9ł-]"), 0..4),
        cut in any::<Index>(),
    ) {
        let mut letters: Vec<String> = records.chars().map(String::from).collect();
        for (index, letter) in damage {
            *index.get_mut(&mut letters) = letter;
        }
        let sent = read(&format!("[OBIEKTY]\n{}", letters[..=cut.index(letters.len())].concat().replace(' ', "\n")));
        let back = read(&sent.export().0);
        prop_assert_eq!((back.is_refused, back.features.len()), (false, sent.features.len()));
    }
}
