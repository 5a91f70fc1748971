//! What is written, for features that came in TANGO and for others.

use super::*;
use crate::model::{Attribute, Crs, KeyPart, Kind, Label, Link, Position, Shape, Target};

fn feature_with_id(class: &str, id: &str) -> Feature {
    Feature {
        key: [KeyPart::unnamed(id)].into(),
        ..Feature::new(class)
    }
}

fn shape_of(file: &TangoFile) -> Shape {
    Shape::new(file.geometry().clone())
}

#[test]
fn objects_come_back_as_they_were_sent() {
    for records in [
        "A,LAT,1,,33.3,0.8 B,12,10.25,20,101.5,",
        "A,LAT,1,1,-50, B,,10,20,,1",
        "A,KAN,2,2,, B,a,0,0,1,33 B,b,5,5,,33 B,c,0,10,2,3 B,d,-9,9,,0 B,e,7,7,,0",
        "A,DZ,3,3,, B,,0,0,, B,,0,9,, B,,9,9,, B,,0,0,, C,NR=1/2 C,UW= E,1, E,2,część",
        "A,DZ,3,3,, B,,0,0,1,1 B,,0,9,2,0 B,,9,9,3,9 B,,0,0,4,17",
        "A,NAP,4,4,, B,,1,2,, D,1,\"a\"\"||b|||c\",1,2,130.5,7,1.5,3,4,6 D,,\"\",,,,,,,,",
        "A,OS,5,5,,",
        "A,G,1,6,,,x B,,1,2,,257,,1965_4 D,1,\"a\",1,2,400,0,,,,1,y E,2,r,z M,1,\"q\" V,2",
    ] {
        let file = objects(records);
        assert_eq!(file.exported_objects(), records);
        assert!(file.export().conversions.is_empty(), "{records}");
    }
}

#[test]
fn a_dialects_header_comes_back() {
    let text = ";z programu\r\n[OPCJE]\r\nWersjaFormatu=1.00\r\nSystem=Mapa 7\r\nSkala=1000\r\n\
                Układ=2000_18\r\nTryb=2\r\n[KONFIGURACJE]\r\nA,1\r\n[OBIEKTY]\r\nY,1\r\n";
    assert_eq!(read(text).export().text, text);
}

#[test]
fn the_exports_system_wins_over_the_senders() {
    for (srid, want, counted) in [
        (2172, "65S2", 0),
        (2178, "2000S7", 0),
        (2180, "1992", 0),
        (5514, "", 1),
    ] {
        let mut file = read("[OPCJE]\nUkład=2000_18\n[OBIEKTY]\n");
        file.header.crs = Crs::Epsg(srid);
        let TangoExport { text, conversions } = file.export();
        assert!(text.contains(&format!("\nUkład={want}\r")), "{text}");
        assert_eq!(conversions.len(), counted, "{text}");
    }
}

#[test]
fn an_edit_keeps_the_names_and_flags_of_the_points_that_stay() {
    let mut file = objects("A,SK,3,1,, B,a,0,0,,3 B,b,0,9,,0 B,c,9,9,,5 B,d,9,0,,9 B,a,0,0,,17");
    let geometry = &mut file.features[0].shapes[0].geometry;
    let point_d = geometry.positions_mut().nth(3).unwrap();
    point_d.x = 1.0;
    assert_eq!(
        file.exported_objects(),
        "A,SK,3,1,, B,a,0,0,,3 B,b,0,9,,0 B,c,9,9,,5 B,,9,1,,1 B,a,0,0,,17"
    );
}

#[test]
fn a_repaired_outline_is_written_closed() {
    let file = objects("A,DZ,3,1,, B,a,0,0,,1 B,b,0,9,,1 B,c,9,9,,1");
    assert_eq!(
        file.exported_objects(),
        "A,DZ,3,1,, B,a,0,0,,1 B,b,0,9,,1 B,c,9,9,,1 B,a,0,0,,1"
    );
}

#[test]
fn names_are_respelt_and_stay_distinct() {
    let mut feature = Feature {
        record: Some("R1".into()),
        ..Feature::new("a,b")
    };
    feature.attributes = ["x y", "x=y", "Ж", ""]
        .map(|name| Attribute::new(name, "1\r\nA,X,5"))
        .into();
    feature.attributes.push(Attribute {
        name: "none".into(),
        value: None,
    });
    feature
        .links
        .push(Link::new("r", Target::Record("R1".into())));
    let want = "A,a_b,5,R1,, C,x_y=1 A,X,5 C,x_y_2=1 A,X,5 C,Zh=1 A,X,5 C,unnamed=1 A,X,5 E,R1,r";
    let file = TangoFile::of_features(vec![feature]);
    assert_eq!(file.exported_objects(), want);

    let alike = vec![feature_with_id("a", "1,2"), feature_with_id("a", "1;2")];
    let back = TangoFile::of_features(alike).read_back();
    assert_ne!(back.features[0].id(), back.features[1].id());
}

#[test]
fn several_geometries_become_objects_and_annotations_become_labels() {
    let at = Position::new(3.0, 4.0);
    let annotation = Shape {
        labels: vec![Label {
            part: Some(0),
            ..Label::new("a|b\n\nc", at)
        }],
        ..Shape::new(Part::Point(at).into())
    };
    let mut feature = feature_with_id("X", "8");
    feature.shapes.extend([
        annotation,
        shape_of(&object(2, "0,0, 1,1,")),
        shape_of(&object(1, "5,6,")),
    ]);
    let file = TangoFile::of_features(vec![feature]);
    let want = "A,X,2,8,, B,,0,0,,1 B,,1,1,,0 D,,\"a¦b| |c\",4,3,100,,,,,1 A,X,1,8#2,, B,,5,6,,";
    assert_eq!(file.exported_objects(), want);
    assert_eq!(
        file.export().conversions,
        ["label-respelt", "object-divided"]
    );
}

#[test]
fn an_outer_ring_inside_another_does_not_become_its_hole() {
    let mut shape = shape_of(&object(3, "0,0, 0,10, 10,10, 10,0, 0,0,"));
    let inner = object(3, "1,1, 1,3, 3,1, 1,1,");
    shape.geometry.parts.extend(inner.geometry().parts.clone());
    let feature = Feature {
        shapes: [shape].into(),
        ..Feature::new("BUD")
    };
    let back = TangoFile::of_features(vec![feature]).read_back();
    let areas: Vec<_> = back
        .features
        .iter()
        .map(|feature| ring_areas(&feature.shapes[0].geometry))
        .collect();
    assert_eq!(areas, [[[100.0]], [[2.0]]]);
}

#[test]
fn a_feature_without_geometry_or_values_is_still_a_sound_object() {
    let file = TangoFile::of_features(vec![Feature {
        kind: Some(Kind::Area),
        ..Feature::new("DZ")
    }]);
    assert_eq!(file.exported_objects(), "A,DZ,5,,, C,INFO=");
    assert_eq!(
        file.export().conversions,
        ["record-added", "written-as-info"]
    );
}
