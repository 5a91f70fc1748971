//! What an export holds.

use serde_json::json;

use super::*;
use crate::model::{
    Attribute, Change, Class, Crs, Field, FieldType, KeyPart, Label, Link, Native, Shape, Target,
    ValueType,
};

const TRIANGLE: &str =
    "RO,,A,1,,11;|GL;|K,+;|P,P,PT,a;|P,P,PT,b;|IP,CORNER,b;|P,P,PT,c;|PZ;|GX;|X;|";

/// The points `a`, `b` and `c`, and the area on them.
fn triangle() -> Vec<Feature> {
    records(
        &[
            point("a", "11", 0, 0),
            point("b", "11", 0, 9),
            point("c", "11", 9, 9),
            TRIANGLE.into(),
        ]
        .concat(),
    )
}

/// Each field is its name, its type and whether it repeats.
fn class(name: &str, fields: &[(&str, ValueType, bool)]) -> Class {
    let mut class = Class::new(name);
    class.kind = Some(Kind::Info);
    for &(name, holds, repeats) in fields {
        class.fields.push(Field {
            name: name.into(),
            holds: FieldType::Value(holds),
            repeats,
        });
    }
    class
}

fn header_of(classes: Vec<Class>) -> Header {
    Header {
        classes,
        ..Header::default()
    }
}

fn native(value: &serde_json::Value) -> Native {
    value.as_object().unwrap().clone()
}

/// The point `id`, which stands on the point `target`.
fn point_on(id: &str, target: &str) -> Feature {
    let target_record = point(target, "11", 1, 2);
    let text = format!("RP,,PT,{id},,11;|P,P,PT,{target};|X;|{target_record}");
    records(&text).remove(0)
}

fn keyed(class: &str, id: &str) -> Feature {
    Feature {
        key: [KeyPart::unnamed(id)].into(),
        ..Feature::new(class)
    }
}

#[test]
fn records_come_back_as_they_were_sent() {
    for record in [
        "RD,K,T,1,r,01;|C;a remark|D,N,D, padded |D,N,D,|WG,R,U,2;|WL,R,r;|",
        "RP,,T,1,,11;|P,G,2.5,1,-0.25;|C;id,2,1,12,odd justification|",
        "RL,,T,1,,11;|GL;|IL,EDGE,;|P,G,0,0,;|IP,END,w;|OAD,-7.25;|P,G,0,9,;|P,G,9,9,;|PZ;|GX;|",
        "RL,,T,1,,11;|GL;|P,G,5770000,7480000,;|OAM,12.345;|P,G,5770000,7480009,;|GX;|",
        "RO,,T,1,,11;|GL;|K,+;|P,G,0,0,;|OAM,5;|P,G,0,10,;|OAM,5;|PZ;|GX;|",
        "RO,,T,1,,12;|",
    ] {
        let text = assert_round_trip(&file("", &format!("{record}X;|"))).text();
        assert!(text.contains(&format!("|{record}XC,")), "{record}\n{text}");
    }
}

#[test]
fn the_senders_declarations_are_reused() {
    let context = "NS,UX,65|NS,OS,2|";
    let attributes = "B,SHARE,UL,20;|B,G5PSL,NO,;|B,AREA,FL,12,2;|W,R;|W,PART;|";
    let types = "TD,T,RC;|TP,SHARE;|TPW;|TPN,SHARES;|TP,G5PSL;|WR,R;|WW;|WN,OWNERS;|WE,PART;|WP;|";
    let text = file(
        &format!("SN;|{context}NU,Job,a; b|SX;|SP;|{attributes}SX;|ST;|{types}X;|SX;|"),
        "",
    );
    let written = assert_round_trip(&text);
    for lines in [context, "|NU,Job,a; b|", attributes, types] {
        assert!(
            written.text().contains(lines),
            "{lines}\n{}",
            written.text()
        );
    }
    assert_eq!(written.read().header.classes, read(&text).header.classes);
}

#[test]
fn the_exports_system_wins() {
    let sent = read(&file("SN;|NS,UX,65|NS,OS,2|SX;|", "")).header;
    for (crs, back, conversions) in [
        (Crs::Epsg(2180), Crs::Epsg(2180), &[][..]),
        (Crs::Epsg(5514), Crs::Unstated, &["crs-not-stated"]),
        (Crs::Unstated, Crs::Unstated, &[]),
    ] {
        let written = write(
            &Header {
                crs,
                ..sent.clone()
            },
            &[],
        );
        assert_eq!(written.read().header.crs, back);
        assert_eq!(written.conversions, conversions);
    }
}

#[test]
fn one_name_can_have_a_type_in_each_class() {
    let classes = vec![
        class(
            "A",
            &[
                ("N", ValueType::Integer, true),
                ("G5PEW", ValueType::Text, false),
            ],
        ),
        class(
            "B",
            &[
                ("N", ValueType::Text, false),
                ("AT", ValueType::Time, false),
            ],
        ),
    ];
    let back = write(&header_of(classes.clone()), &[]).read();
    assert_eq!(back.header.classes[..2], classes);
}

#[test]
fn null_is_an_empty_value_only_where_that_means_null() {
    let fields = [
        ("N", ValueType::Date, false),
        ("TEXT", ValueType::Text, false),
        ("LIST", ValueType::Integer, true),
    ];
    let attributes = fields
        .iter()
        .map(|(name, ..)| Attribute {
            name: (*name).into(),
            value: None,
        })
        .collect();
    let header = header_of(vec![class("T", &fields)]);
    let back = write(
        &header,
        &[Feature {
            attributes,
            ..Feature::new("T")
        }],
    )
    .read();
    assert_eq!(back.features[0].attributes, [Attribute::new("N", "")]);
}

#[test]
fn a_vertex_refers_to_its_point_only_while_it_is_there() {
    let mut features = triangle();
    let ring = &mut features[3].shapes[0].geometry.parts[0].paths_mut()[0].points;
    ring[2].x = 8.0;
    ring.insert(1, Position::new(-1.0, 4.0));
    let text = write(&Header::default(), &features).text();
    assert!(
        text.contains("|P,P,PT,a;|P,G,4,-1,;|P,P,PT,b;|IP,CORNER,b;|P,G,9,8,;|PZ;|"),
        "{text}"
    );
}

#[test]
fn points_that_an_extract_lacks_are_auxiliary_and_deleted_ones_are_not_referred_to() {
    let mut features = triangle();
    features[1].change = Change::Delete;
    features.remove(2);
    let back = write(&Header::default(), &features).read().features;
    let changes: Vec<_> = back.iter().map(|feature| feature.change).collect();
    assert_eq!(
        changes,
        [
            Change::Replace,
            Change::Earlier,
            Change::Replace,
            Change::Auxiliary
        ]
    );
    assert_eq!(positions(&back[2]), positions(&features[2]));
    assert_eq!(
        back[2].shapes[0]
            .point_refs
            .iter()
            .map(|point| point.id.as_str())
            .collect::<Vec<_>>(),
        ["a", "c"]
    );
}

#[test]
fn points_on_points_never_close_a_circle() {
    let points = [point_on("a", "b"), point_on("b", "a")];
    let back = write(&Header::default(), &points).read().features;
    assert_eq!(
        back.iter().map(positions).collect::<Vec<_>>(),
        [[Position::new(1.0, 2.0)]; 2]
    );
}

#[test]
fn record_names_stay_unique_and_links_to_them_unambiguous() {
    let mut features = records("RD,,T,1,r,11;|X;|RD,,T,2,r,11;|X;|");
    let back = write(&Header::default(), &features).read().features;
    assert_eq!(
        [back[0].record.as_deref(), back[1].record.as_deref()],
        [Some("r"), Some("r.1")]
    );
    features[0]
        .links
        .push(Link::new("R", Target::Record("r".into())));
    let refused = try_write(&Header::default(), &features, &WriteOptions::default()).err();
    assert_eq!(
        refused.map(|error| error.kind()),
        Some(std::io::ErrorKind::InvalidData)
    );
}

#[test]
fn changed_names_and_identifiers_stay_distinct_and_linked() {
    let classes = vec![class("a b", &[]), class("a_b", &[])];
    let mut features = [
        keyed("a b", "1,2"),
        keyed("a_b", "1;2"),
        keyed("a,b", "1_2"),
    ];
    features[2].links.push(Link::new(
        "R",
        Target::Object {
            class: Some("a b".into()),
            id: "1,2".into(),
        },
    ));
    let written = write(&header_of(classes), &features);
    let back = written.read().features;
    assert_eq!(
        back.iter()
            .map(|feature| feature.class.as_str())
            .collect::<Vec<_>>(),
        ["a_b_2", "a_b", "a_b_3"]
    );
    assert!(back[0].id() != back[1].id() && back[2].id() == features[2].id());
    assert_eq!(
        back[2].links[0].target,
        Target::Object {
            class: Some("a_b_2".into()),
            id: back[0].id().unwrap()
        }
    );
    assert_eq!(written.conversions, ["identifier-changed", "name-changed"]);
}

#[test]
fn what_the_format_cannot_say_is_counted() {
    fn spot() -> Shape {
        Shape::new(Part::Point(Position::new(1.0, 2.0)).into())
    }
    type FeatureEdit = fn(&mut Feature);
    let cases: [(FeatureEdit, &[&str]); 8] = [
        (
            |feature| feature.key.push(KeyPart::unnamed("2")),
            &["key-joined"],
        ),
        (
            |feature| feature.attributes.push(Attribute::new("N", "Село")),
            &["transliterated"],
        ),
        (
            |feature| feature.attributes.push(Attribute::new("N", "a\r\nX;")),
            &["line-break-replaced"],
        ),
        (
            |feature| feature.shapes.push(spot()),
            &["geometries-merged", "geometry-split"],
        ),
        (
            |feature| feature.shapes[0].orientation = Some(9.0),
            &["orientation-dropped"],
        ),
        (
            |feature| {
                feature.shapes[0]
                    .dimensions
                    .push(crate::model::Dimension::default());
            },
            &["dimension-as-line"],
        ),
        (
            |feature| {
                feature.shapes[0].labels.push(Label {
                    angle: 9.0,
                    ..Label::default()
                });
            },
            &["label-simplified"],
        ),
        (
            |feature| {
                feature.links.push(Link::new(
                    "R",
                    Target::Object {
                        class: None,
                        id: "2".into(),
                    },
                ));
            },
            &["link-as-attribute"],
        ),
    ];
    for (edit, want) in cases {
        let mut feature = Feature {
            shapes: [spot()].into(),
            ..keyed("T", "1")
        };
        edit(&mut feature);
        let written = write(&Header::default(), &[feature]);
        assert_eq!(written.conversions, want);
        assert_eq!(
            positions(&written.read().features[0]),
            [Position::new(1.0, 2.0)]
        );
    }
}

#[test]
fn edited_native_data_forges_nothing() {
    let forged = "x;\r\nX;\r\nRD,,EVIL,1,,11;";
    let mut features = triangle();
    features[0].native = native(&json!({"status": "12", "comments": [forged, "nr,1,2,3,label"]}));
    features[1].native = native(&json!({"status": 7}));
    features[3].shapes[0].native =
        native(&json!({"paths": [[forged, ""]], "order": [9], "radii": {"1": "x"}}));
    let member = json!({"role": "link", "declared": forged, "field": forged, "repeats": false});
    let header = native(&json!({
        "context": [
            {"user": true, "name": forged, "value": ""},
            {"user": true, "name": "A", "value": forged},
        ],
        "relations": [forged],
        "types": [{"name": forged, "base": "info", "members": [member]}],
    }));
    let back = write(
        &Header {
            native: header,
            ..Header::default()
        },
        &features,
    )
    .read()
    .features;
    assert_eq!(
        back.iter().map(positions).collect::<Vec<_>>(),
        features.iter().map(positions).collect::<Vec<_>>()
    );
    assert!(back[0].change == Change::Replace && back[0].shapes[0].labels.is_empty());
}
