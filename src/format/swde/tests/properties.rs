//! Laws that hold for generated files and features.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::ring::Outline;
use crate::model::{Attribute, Family, KeyPart, Label, Link, Path, Shape, Target, arc};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2000),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Few places, so that vertices often coincide.
fn vertex() -> impl Strategy<Value = String> {
    let by_value = (0..3, 0..3, select(&["", "", "", "7.5"]))
        .prop_map(|(x, y, z)| format!("P,G,57700{y}0.25,74800{x}0.5,{z};|"));
    let by_name = select(&[
        "P,P,PT,a;|",
        "P,P,PT,b;|",
        "P,P,PT,c;|",
        "P,K,av11;|",
        "P,K,av12;|",
    ])
    .prop_map(String::from);
    let arc = (select(&["OAM", "OAD"]), -300.0..300.0)
        .prop_map(|(tag, radius): (_, f64)| format!("{tag},{radius};|"));
    let connection = prop_oneof![6 => Just(String::new()), 1 => Just("OL;|".to_owned()), 1 => arc];
    (
        prop_oneof![by_value, by_name],
        select(&["", "", "", "IP,V,1;|"]),
        connection,
    )
        .prop_map(|(position, name, connection)| format!("{position}{name}{connection}"))
}

fn contour() -> impl Strategy<Value = String> {
    (
        select(&["", "K,+;|", "K,-;|"]),
        select(&["", "IL,EDGE,n;|"]),
        vec(vertex(), 1..6),
        select(&["PZ;|", ""]),
    )
        .prop_map(|(sign, name, vertices, end)| {
            format!("GL;|{sign}{name}{}{end}GX;|", vertices.concat())
        })
}

fn generated_file() -> impl Strategy<Value = String> {
    let extras = select(&[
        "C;nr,1.5,2,7, 12/3|",
        "C; note|",
        "WG,R,T,2;|",
        "WL,R,av12;|",
    ]);
    let identity = (
        select(&["RL", "RO"]),
        "[a-z{}]{0,3}",
        select(&["11", "", "12", "21"]),
    );
    (
        identity,
        vec(contour(), 0..4),
        "[ -{ąŻ\t]{0,9}",
        vec(extras, 0..3),
    )
        .prop_map(|(identity, contours, value, extras)| {
            let (base, id, status) = identity;
            let record = format!(
                "{base},,T,{id},,{status};|{}D,N,D,{value}|{}X;|",
                contours.concat(),
                extras.concat()
            );
            let points = [
                point("a", "11", 7_480_000, 5_770_000),
                point("a", "12", 7_480_009, 5_770_000),
            ]
            .concat();
            let more = point("b", "11", 7_480_000, 5_770_030);
            file(
                "SN;|NS,UX,2000|NS,OS,7|SX;|",
                &format!("{record}RP,,PT,c,,11;|P,P,PT,a;|X;|{points}{more}"),
            )
        })
}

fn odd_text() -> impl Strategy<Value = String> {
    prop_oneof![
        "[a-cŁ ,;\r\n\t\u{1a}\u{85}\u{2028}Ж„]{0,5}",
        ".{0,4}",
        Just("x\r\nX;\r\nRD,,Z,9,,11;".to_owned())
    ]
}

fn part() -> impl Strategy<Value = Part> {
    (
        0..6_u8,
        0.0..500.0,
        1.0..40.0,
        proptest::option::of(0.0..9.0),
    )
        .prop_map(|(sort, shift, size, z): (u8, f64, f64, _)| {
            let at = |x: f64, y: f64| Position {
                x: 7_480_000.0 + shift + x * size,
                y: 5_770_000.0 + y * size,
                z,
            };
            let curved = |points| Path {
                points,
                arcs: vec![1],
            };
            let frame = Path::straight(vec![
                at(-2.0, -2.0),
                at(2.0, -2.0),
                at(2.0, 2.0),
                at(-2.0, 2.0),
                at(-2.0, -2.0),
            ]);
            match sort {
                0 => Part::Point(at(0.0, 0.0)),
                1 => Part::Line(curved(vec![
                    at(0.0, 0.0),
                    at(0.3, 0.4),
                    at(2.0, 0.0),
                    at(3.0, 3.0),
                ])),
                2 => Part::Line(curved(vec![at(0.0, 0.0), at(1.0, 1.0), at(0.0, 0.0)])),
                3 => Part::Area(vec![curved(vec![
                    at(0.0, 0.0),
                    at(-1.0, 2.0),
                    at(1.0, 0.0),
                    at(0.0, 0.0),
                ])]),
                4 => Part::Area(vec![frame, arc::circle(at(0.0, 0.0), size)]),
                _ => Part::Area(vec![frame]),
            }
        })
}

fn any_feature() -> impl Strategy<Value = Feature> {
    let shape =
        (vec(part(), 0..3), vec((odd_text(), odd_text()), 0..2)).prop_map(|(parts, labels)| {
            let label = |(name, text): (String, String)| Label {
                name: Some(name.into()),
                text,
                ..Label::default()
            };
            Shape {
                labels: labels.into_iter().map(label).collect(),
                ..Shape::new(parts.into_iter().collect())
            }
        });
    let kind = select(&[
        Kind::Point,
        Kind::Line,
        Kind::Area,
        Kind::Text,
        Kind::Info,
        Kind::Template,
        Kind::Composite,
    ]);
    (vec(odd_text(), 9), kind, vec(shape, 0..3)).prop_map(|(texts, kind, shapes)| {
        let text = |index: usize| crate::model::Text::from(&texts[index]);
        Feature {
            kind: Some(kind),
            code: Some(text(1)),
            key: [KeyPart::unnamed(text(2))].into(),
            record: Some(text(3)),
            attributes: vec![Attribute::new(text(4), text(5))],
            links: vec![Link::new(
                text(6),
                Target::Object {
                    class: Some(text(7)),
                    id: text(8),
                },
            )],
            shapes: shapes.into(),
            ..Feature::new(text(0))
        }
    })
}

/// The number of points, the length of lines and the area of areas.
fn measures(features: &[Feature]) -> [f64; 3] {
    let mut measures = [0.0; 3];
    for part in features
        .iter()
        .flat_map(|feature| &feature.shapes)
        .flat_map(|shape| &shape.geometry.parts)
    {
        let length = |path| {
            arc::stroked(path)
                .points
                .windows(2)
                .map(|pair| pair[0].distance(pair[1]))
                .sum::<f64>()
        };
        let area = |(index, ring)| Outline::new(ring).area * if index == 0 { 1.0 } else { -1.0 };
        match part.family() {
            Family::Point => measures[0] += 1.0,
            Family::Line => measures[1] += part.paths().iter().map(length).sum::<f64>(),
            _ => measures[2] += part.paths().iter().enumerate().map(area).sum::<f64>(),
        }
    }
    measures
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn an_export_reads_as_the_file_did(text in generated_file()) {
        prop_assume!(!read(&text).problems.has_errors());
        assert_round_trip(&text);
    }

    #[test]
    fn any_feature_is_written_whole_and_forges_nothing(feature in any_feature()) {
        let features = [feature];
        let back = write(&Header::default(), &features).read().features;
        prop_assert_eq!((back[0].attributes.len(), back[0].links.len()), (1, 1));
        prop_assert!(back[1..].iter().all(|part| part.attributes.is_empty() && !positions(part).is_empty()));
        for (was, is) in measures(&features).into_iter().zip(measures(&back)) {
            prop_assert!((was - is).abs() <= was * 1e-4, "{was} became {is}");
        }
    }

    #[test]
    fn a_cut_file_is_refused(text in generated_file(), cut: Index) {
        let bytes = ISO_8859_2.encode(text.trim_end()).0;
        let read = Read::with(&bytes[..cut.index(bytes.len())], ISO_8859_2, &ReadOptions::default());
        prop_assert!(read.problems.has_errors());
    }

    #[test]
    fn a_mutated_file_is_refused_or_can_be_exported(
        text in generated_file(),
        edits in vec((any::<Index>(), select(b",;\n -+.019ePXGK\xb1\x00".as_slice())), 1..4),
    ) {
        let mut bytes = ISO_8859_2.encode(&text).0.into_owned();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        let mut read = Read::with(&bytes, ISO_8859_2, &ReadOptions::default());
        if !read.problems.has_errors() {
            read.features.sort_by_key(|feature| feature.kind != Some(Kind::Point));
            prop_assert!(write(&read.header, &read.features).read().features.len() >= read.features.len());
        }
    }
}
