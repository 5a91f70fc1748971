//! Laws that hold for generated files and features.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::ring::Outline;
use crate::model::{Attribute, KeyPart, Label, Link, Path, Shape, Target, Text, arc};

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
    let height = proptest::option::of(0.0..9.0);
    (0..6_u8, 0.0..500.0, 1.0..40.0, height)
        .prop_map(|(sort, shift, size, z)| PartGrid { shift, size, z }.part(sort))
}

/// Where a generated part lies, and how large it is.
struct PartGrid {
    shift: f64,
    size: f64,
    z: Option<f64>,
}

impl PartGrid {
    fn at(&self, x: f64, y: f64) -> Position {
        Position {
            x: 7_480_000.0 + self.shift + x * self.size,
            y: 5_770_000.0 + y * self.size,
            z: self.z,
        }
    }

    fn straight(&self, points: &[(f64, f64)]) -> Path {
        Path::straight(points.iter().map(|(x, y)| self.at(*x, *y)).collect())
    }

    /// A path that starts with an arc.
    fn curved(&self, points: &[(f64, f64)]) -> Path {
        Path {
            arcs: vec![1],
            ..self.straight(points)
        }
    }

    fn part(&self, sort: u8) -> Part {
        let centre = self.at(0.0, 0.0);
        let frame = self.straight(&[
            (-2.0, -2.0),
            (2.0, -2.0),
            (2.0, 2.0),
            (-2.0, 2.0),
            (-2.0, -2.0),
        ]);
        match sort {
            0 => Part::Point(centre),
            1 => Part::Line(self.curved(&[(0.0, 0.0), (0.3, 0.4), (2.0, 0.0), (3.0, 3.0)])),
            2 => Part::Line(self.curved(&[(0.0, 0.0), (1.0, 1.0), (0.0, 0.0)])),
            3 => Part::Area(vec![self.curved(&[
                (0.0, 0.0),
                (-1.0, 2.0),
                (1.0, 0.0),
                (0.0, 0.0),
            ])]),
            4 => Part::Area(vec![frame, arc::circle(centre, self.size)]),
            _ => Part::Area(vec![frame]),
        }
    }
}

fn any_shape() -> impl Strategy<Value = Shape> {
    let label = (odd_text(), odd_text()).prop_map(|(name, text)| Label {
        name: Some(name.into()),
        text,
        ..Label::default()
    });
    (vec(part(), 0..3), vec(label, 0..2)).prop_map(|(parts, labels)| Shape {
        labels,
        ..Shape::new(parts.into_iter().collect())
    })
}

fn any_feature() -> impl Strategy<Value = Feature> {
    let kind = select(&[
        Kind::Point,
        Kind::Line,
        Kind::Area,
        Kind::Text,
        Kind::Info,
        Kind::Template,
        Kind::Composite,
    ]);
    let texts = vec(odd_text().prop_map(Text::from), 9);
    (texts, kind, vec(any_shape(), 0..3)).prop_map(|(texts, kind, shapes)| {
        let texts: [Text; 9] = texts.try_into().unwrap();
        let [
            class,
            code,
            key,
            record,
            field,
            value,
            link,
            target_class,
            id,
        ] = texts;
        let target = Target::Object {
            class: Some(target_class),
            id,
        };
        Feature {
            kind: Some(kind),
            code: Some(code),
            key: [KeyPart::unnamed(key)].into(),
            record: Some(record),
            attributes: vec![Attribute::new(field, value)],
            links: vec![Link::new(link, target)],
            shapes: shapes.into(),
            ..Feature::new(class)
        }
    })
}

fn length(path: &Path) -> f64 {
    let stroked = arc::stroked(path);
    let segments = stroked.points.windows(2);
    segments.map(|ends| ends[0].distance(ends[1])).sum()
}

fn area(rings: &[Path]) -> f64 {
    let holes: f64 = rings[1..].iter().map(|hole| Outline::new(hole).area).sum();
    Outline::new(&rings[0]).area - holes
}

/// The number of points, the length of lines and the area of areas.
fn measures(features: &[Feature]) -> [f64; 3] {
    let mut measures = [0.0; 3];
    let shapes = features.iter().flat_map(|feature| &feature.shapes);
    for part in shapes.flat_map(|shape| &shape.geometry.parts) {
        match part {
            Part::Point(_) => measures[0] += 1.0,
            Part::Line(path) => measures[1] += length(path),
            Part::Area(rings) => measures[2] += area(rings),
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
        for part in &back[1..] {
            prop_assert!(part.attributes.is_empty() && !positions(part).is_empty());
        }
        for (was, is) in measures(&features).into_iter().zip(measures(&back)) {
            prop_assert!((was - is).abs() <= was * 1e-4, "{was} became {is}");
        }
    }

    #[test]
    fn a_cut_file_is_refused(text in generated_file(), cut: Index) {
        let bytes = ISO_8859_2.encode(text.trim_end()).0;
        let start = &bytes[..cut.index(bytes.len())];
        let read = SwdeReading::with(start, ISO_8859_2, &ReadOptions::default());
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
        let mut read = SwdeReading::with(&bytes, ISO_8859_2, &ReadOptions::default());
        if !read.problems.has_errors() {
            read.features.sort_by_key(|feature| feature.kind != Some(Kind::Point));
            let back = write(&read.header, &read.features).read().features;
            prop_assert!(back.len() >= read.features.len());
        }
    }
}
