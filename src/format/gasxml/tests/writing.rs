//! What is written, for features that came in gas XML and for others.

use super::*;
use crate::model::{
    Attribute, Change, Geometry, KeyPart, Label, Link, Part, Path, Position, Target,
};

const TWO_ARCS: &str =
    r#"<sec><ar c1="0;0" c2="1;1" c3="2;0"/><ar c1="2;0" c2="3;-1" c3="4;0"/></sec>"#;

#[test]
fn a_geometry_comes_back_as_it_was_sent() {
    for (content, conversions) in [
        (r#"<po c="1.5;2" o="0.31"/>"#, ""),
        (
            r#"<po c="1;2;3" o="-7"/><po c="4;5"/><po c="6;7" o="1"/>"#,
            "",
        ),
        (
            r#"<sec><ci c="-612345.678;-1098765.432" r="13.368619"/></sec>"#,
            "",
        ),
        (
            r#"<txt c="1;2" o="9" j="42" t="a&#10;&#1046;ž"/><txt c="3;4" o="0" j="" t=""/>"#,
            "",
        ),
        (
            concat!(
                r#"<d t="a"><dp x="0" y="1" t="b" m="-5"/><dp x="0" y="0" t="" m=""/>"#,
                r#"<dp x="3" y="0" t="c" m="15"/></d>"#,
            ),
            "",
        ),
        (TWO_ARCS, "sector-with-arcs"),
        (
            concat!(
                r#"<reg><lr><ci c="0;0" r="5"/></lr><h><ci c="0;0" r="1"/></h>"#,
                r#"<lr><ci c="9;9" r="1"/></lr></reg>"#,
            ),
            "ring-with-arcs",
        ),
    ] {
        let export = write(&read(&file_with_geometry(content)).features);
        let want = format!("<g n=\"tvar\">{content}</g>");
        assert!(export.text.contains(&want), "{}", export.text);
        assert_eq!(export.conversions, conversions, "{content}");
    }
}

#[test]
fn a_setting_keeps_arcs_within_the_specification() {
    let content = format!("{TWO_ARCS}<reg><lr><ci c='0;0' r='5'/></lr></reg>");
    let features = read(&file_with_geometry(&content)).features;
    let export = write_with(&features, setting("arcs", "split"));
    assert_eq!(export.text.matches("<sec><ar").count(), 2);
    assert!(!export.text.contains("<ci"));
    assert_eq!(export.conversions, "arc-stroked sector-split");
}

#[test]
fn a_setting_makes_c2_the_centre() {
    let options = ReadOptions {
        settings: setting("arc_point", "centre"),
        ..ReadOptions::default()
    };
    let quarter = r#"<ar c1="15.5;10" c2="10.5;10" c3="10.5;5"/>"#;
    let text = file_with_geometry(&format!("<sec>{quarter}</sec>"));
    let features = read_with(&text, &options).features;
    let middle = features[0].shapes[0].geometry.positions().nth(1).unwrap();
    assert!(
        middle.distance(Position::new(14.0355, 6.4645)) < 0.001,
        "{middle:?}"
    );
    let export = write_with(&features, options.settings.clone());
    assert!(export.text.contains(quarter));

    let long = file_with_geometry("<sec><ar c1='5;0' c2='-5;0' c3='0;-5'/></sec>");
    let export = write_with(&read(&long).features, options.settings.clone());
    assert!(export.conversions.contains("arc-divided"));

    let off_centre = file_with_geometry("<sec><ar c1='0;0' c2='1;1' c3='9;0'/></sec>");
    assert_eq!(read_with(&off_centre, &options).codes(), "arc-invalid@3");
}

#[test]
fn an_edit_wins_over_native_data() {
    let text = file_with_geometry("<po c='0;0' o='20'/><txt c='1;1' o='-1' j='12' t='a'/>");
    let mut features = read(&text).features;
    let shape = &mut features[0].shapes[0];
    shape.orientation = Some(0.0);
    shape.labels[0].angle = 0.0;
    shape.labels[0].alignment = None;
    let want = r#"<po c="0;0" o="0"/><txt c="1;1" o="0" j="" t="a"/>"#;
    assert!(write(&features).text.contains(want));
}

#[test]
fn a_foreign_feature_gets_names_and_counted_conversions() {
    let line = Path::straight(vec![
        Position {
            z: Some(3.0),
            ..Position::new(0.0, 0.0)
        },
        Position::new(1.0, 0.0),
    ]);
    let mut feature = Feature::new("droga");
    feature.key.push(KeyPart::unnamed("5"));
    feature.attributes = vec![
        Attribute {
            name: "a".into(),
            value: None,
        },
        Attribute::new("b", "\x07\"/>"),
    ];
    feature
        .links
        .push(Link::new("do", Target::Record("R1".into())));
    feature.shapes.push(Shape::new(Part::Line(line).into()));
    feature.shapes[0]
        .labels
        .push(Label::new("x", Position::new(0.0, 1.0)));
    feature.shapes.push(Shape {
        name: "bod".into(),
        ..Shape::new(Geometry::default())
    });
    let deletion = Feature {
        change: Change::Delete,
        ..feature.clone()
    };
    let export = write(&[feature, deletion]);
    let want = concat!(
        r#"<f><k n="ID" v="5"/><p n="a" v=""/><p n="b" v="U+0007&quot;/&gt;"/>"#,
        r#"<p n="do" v="R1"/><g n="geom"><sec><se><c>0;0</c><c>1;0</c></se></sec>"#,
        r#"<txt c="0;1" o="0" j="" t="x"/></g><g n="bod"/></f>"#,
        "\r\n<f c=\"d\"><k n=\"ID\" v=\"5\"/></f>\r\n</fc>\r\n</ec>\r\n",
    );
    assert!(export.text.ends_with(want), "{}", export.text);
    assert_eq!(
        export.conversions,
        "character-spelt heights-dropped link-as-property"
    );
}

#[test]
fn a_deletion_without_a_key_is_refused() {
    let target = tempfile::NamedTempFile::new().unwrap();
    let mut writer = FORMAT
        .create(target.path(), &Header::default(), &WriteOptions::default())
        .unwrap();
    let deletion = Feature {
        change: Change::Delete,
        ..Feature::new("a")
    };
    let refusal = writer.write(&deletion, &mut Conversions::default());
    assert_eq!(refusal.unwrap_err().kind(), std::io::ErrorKind::InvalidData);
}
