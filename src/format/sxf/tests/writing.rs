//! What an export holds.

use serde_json::json;

use super::*;
use crate::model::{
    Attribute, Class, Field, FieldType, KeyPart, Kind, Label, Link, Target, ValueType, arc,
};

fn local(features: &[Feature]) -> SxfExport {
    write(&header(Crs::Local), features)
}

fn point(class: &str, key: &str) -> Feature {
    let mut point = feature(class, [Part::Point(Position::new(1.0, 2.0))]);
    point.key.push(KeyPart::unnamed(key));
    point
}

#[test]
fn a_clean_file_is_written_as_it_came() {
    let text = ".SIT 4.0|P000 Заречье|P001 K-1|P116 4|.DAT 3|\
        .OBJ 5 VEC|.KEY 007|.GEN 500 2000|.SEG roads|2|1 2 3|4 5|\
        .SEM 2|9 Мост|9 #4101|.V3D 1 a.p3d|0 0 0 9|\
        .OBJ 0 DOT|.POS UP|2|1 1|2 2|>x|.IMG 1|_MARK 2|BITS 1|1|\
        .OBJ 6 MIX|.ALG RIGHT BOTTOM 1|.MET 1|3|0 0|0 5|1 9|2|7 7|8 8|> Луг|.END|";
    let written = read(text).exported();
    assert_eq!(
        (written.text.as_str(), written.conversions.len()),
        (text, 0)
    );
}

#[test]
fn a_baseline_moves_with_its_anchor_and_keeps_its_length_in_degrees() {
    let mut read = objects(".OBJ 5 TIT|2|10 10|20 10|>a");
    read.features[0].shapes[0].geometry = Part::Point(Position::new(30.0, 50.0)).into();
    assert!(read.exported().text.contains("|2|50 30|60 30|>a|"));
    read.header.crs = Crs::Epsg(4326);
    assert!(read.exported().text.contains("|2|50 30|50.00008"));
}

#[test]
fn generated_numbers_collide_with_nothing() {
    let field = Field {
        name: "20001".into(),
        holds: FieldType::Value(ValueType::Text),
        repeats: false,
    };
    let classes = vec![Class {
        fields: vec![field],
        ..Class::new("990000001")
    }];
    let mut features = [
        point("1", "2147483647"),
        point("well", "w"),
        point("990000002", "2147483646"),
    ];
    features[1].attributes = vec![Attribute::new("depth", "4"), Attribute::new("20001", "5")];
    let written = write(
        &Header {
            classes,
            ..header(Crs::Local)
        },
        &features,
    );
    assert!(
        written
            .text
            .starts_with(".SXF 4.0|// class 990000002: well|// class 990000003: 990000002|")
    );
    assert!(
        written
            .text
            .contains("|// semantic 20002: depth|// semantic 20003: $id|")
    );
    assert!(written.text.contains("|.SEM 3|20002 4|20001 5|20003 w|"));
    let keys: Vec<_> = written
        .read()
        .features
        .iter()
        .filter_map(Feature::id)
        .collect();
    assert_eq!(keys, ["2147483647", "2147483646", "2147483645"]);
}

#[test]
fn what_an_object_cannot_say_is_converted_and_counted() {
    let mut pond = feature(
        "7",
        [Part::Area(vec![arc::circle(Position::new(0.0, 0.0), 5.0)])],
    );
    pond.links.push(Link::new(
        "218",
        Target::Object {
            class: None,
            id: "12".into(),
        },
    ));
    pond.shapes[0]
        .labels
        .push(Label::new("Пруд", Position::new(1.0, 1.0)));
    pond.shapes[0].orientation = Some(45.0);
    let written = local(&[pond]);
    assert_eq!(
        written.conversions,
        [
            "arc-stroked",
            "label-as-semantic",
            "link-as-semantic",
            "orientation-as-semantic"
        ]
    );
    assert!(
        written.text.contains("|.DAT 1|")
            && written.text.ends_with("|218 12|20001 45|20002 Пруд|.END|")
    );
}

fn large_and_small_area(west_of_small: f64) -> Feature {
    let large = Part::Area(vec![square(0.0, 9.0)]);
    let small = Part::Area(vec![square(west_of_small, 2.0)]);
    feature("7", [large, small])
}

#[test]
fn areas_stay_one_object_unless_they_overlap() {
    let apart = [large_and_small_area(20.0)];
    assert_eq!(local(&apart).read().shape(), &apart[0].shapes[0]);
    let split = local(&[large_and_small_area(3.0)]);
    assert_eq!(
        (split.read().features.len(), split.conversions),
        (2, vec!["feature-split".to_owned()])
    );
}

#[test]
fn a_text_from_elsewhere_keeps_its_angle() {
    let mut text = Feature {
        kind: Some(Kind::Text),
        ..point("8", "1")
    };
    text.shapes[0].labels.push(Label {
        angle: 30.0,
        ..Label::new("Łąka\nDolna", Position::new(1.0, 2.0))
    });
    let read = local(&[text]).read();
    assert_eq!(
        (
            read.shape().labels[0].text.as_str(),
            read.shape().labels[0].angle
        ),
        ("Łąka\nDolna", 30.0)
    );
    assert_eq!(read.shape().geometry.parts.len(), 1);
}

#[test]
fn edited_native_data_forges_nothing() {
    let mut well = point("1", "1");
    let records = json!([
        ".END",
        ".GEN 1\n1\n0 0",
        ".IMG 1\n.OBJ 1 DOT",
        ".GRP 1\r.END",
        5,
        ".ALG UP",
        ".GRP 2"
    ]);
    well.native.insert("records".into(), records);
    well.shapes[0]
        .native
        .insert("counts".into(), json!([u64::MAX, 2]));
    let native =
        json!({"title": ".END", "P000": "a\n.END", "P116": "x", "others": [".DAT 9", ".X\n.END"]});
    let written = write(
        &Header {
            native: native.as_object().unwrap().clone(),
            ..header(Crs::Local)
        },
        &[well],
    );
    assert_eq!(
        written.text,
        ".SXF 4.0|P000 a .END|.X .END|.DAT 1|.OBJ 1 DOT|.KEY 1|.GRP 2|1|2 1|.END|"
    );
}
