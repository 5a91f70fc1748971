//! What is read from sound files, and the problems of flawed ones.

use super::*;
use crate::format::Limits;
use crate::format::gasxml::detect;
use crate::model::{Attribute, Change, Horizontal, Part, Position, Purpose, Vertical};

#[test]
fn every_spelling_of_a_property_reads_the_same() {
    for property in [
        r#"<p n="Typ" v="A/1"/>"#,
        "<p n='Typ' v='A/1'></p>",
        "<p n=Typ v=A/1/>",
        "<p n=“Typ“ v=”A/1”/>",
        "<p n=„Typ“ v=”A/1\"/>",
        "<P\n  V = \"A/1\"\tN=\"Typ\" />",
        r#"<x:p xmlns:x="urn:x" n="Typ" v="&#65;&#x2F;1"/>"#,
        r#"<!-- <f> --><?note a>b?><p n="Typ" v="A/1"/>"#,
    ] {
        let outcome = read(&file(&format!("<f>{property}</f>")));
        assert_eq!(outcome.codes(), "", "{property}");
        assert_eq!(
            outcome.features[0].attributes,
            [Attribute::new("Typ", "A/1")],
            "{property}"
        );
    }
}

#[test]
fn values_keep_what_xml_says_they_hold() {
    for (raw, want) in [
        ("", None),
        (" a ", Some(" a ")),
        ("&lt;&amp;&gt;&quot;&apos;", Some("<&>\"'")),
        ("a&#13;&#10;b", Some("a\r\nb")),
        ("a\r\nb", Some("a b")),
        ("DN<90 > 50 „U Lípy“", Some("DN<90 > 50 „U Lípy“")),
        ("R & D; x", Some("R & D; x")),
    ] {
        let outcome = read(&file(&format!("<f><p n=\"a\" v=\"{raw}\"/></f>")));
        assert_eq!(
            outcome.features[0].attributes[0].value.as_deref(),
            want,
            "{raw}"
        );
    }
}

#[test]
fn changes_keys_and_the_root_are_read() {
    let outcome = read(
        "<ECW xmlns='urn:x'><fc k='a'><f c=''/><f c='I'><k n='ID' v=''/></f>\
         <f c='update'><k n='obec' v='3'/><k n='č' v=''/></f>\
         <f c='d'><k n='id' v='9'/></f></fc></ECW>",
    );
    let found: Vec<_> = outcome
        .features
        .iter()
        .map(|feature| (feature.change, feature.name()))
        .collect();
    let want = [
        (Change::Upsert, "a"),
        (Change::Insert, "a"),
        (Change::Update, "a 3|"),
        (Change::Delete, "a 9"),
    ];
    assert_eq!(found, want.map(|(change, name)| (change, name.to_owned())));
    assert_eq!(outcome.header.purpose, Purpose::Writable);
    assert_eq!(outcome.codes(), "");
}

#[test]
fn every_spelling_of_a_position_reads_the_same() {
    for text in [
        "-1.5;2",
        " -1.5 ; 2.0 ",
        "-1,5;2,0",
        "-1.5,2",
        "-1.5;2;",
        "<![CDATA[-1.5;]]>2",
        "-15e-1;&#50;",
    ] {
        let shape = read_shape(&format!("<sec><se><c>{text}</c><c>0;0</c></se></sec>"));
        assert_eq!(
            shape.geometry.positions().next(),
            Some(&Position::new(-1.5, 2.0)),
            "{text}"
        );
    }
}

#[test]
fn segments_and_arcs_join_into_one_line() {
    let shape = read_shape(
        "<sec><se><c>0;0</c><c>4;0</c></se><ar c1='4;0' c2='5;1' c3='6;0'/>\
         <ar c1='6;0' c2='7;-1' c3='8;0'/></sec>",
    );
    let [Part::Line(path)] = shape.geometry.parts.as_slice() else {
        panic!("{shape:?}")
    };
    assert_eq!(path.points.len(), 6);
    assert_eq!(path.arcs.as_slice(), [2, 4]);
}

#[test]
fn a_hole_belongs_to_the_ring_before_it() {
    let shape = read_shape(
        "<reg><lr><ci c='0;0' r='1'/></lr><lr><ci c='9;0' r='5'/></lr>\
         <h><ci><c>9;0</c><r>1</r></ci></h></reg>",
    );
    let parts = shape.geometry.parts.iter();
    let ring_counts: Vec<_> = parts.map(|part| part.paths().len()).collect();
    assert_eq!(ring_counts, [1, 2]);
}

#[test]
fn texts_are_the_geometry_only_when_alone() {
    let text = "<txt c='3;4' o='1.5707963267949' j='44' t='STL'/>";
    let alone = read_shape(&text.repeat(2));
    assert_eq!(alone.geometry.parts.len(), 2);
    assert_eq!(alone.labels[1].part, Some(1));

    let beside = read_shape(&format!("{text}<po c='0;0'/>"));
    assert_eq!(beside.geometry.parts.len(), 1);
    assert_eq!(beside.labels[0].part, None);

    let alignment = alone.labels[0].alignment.unwrap();
    assert_eq!(alone.labels[0].angle, 90.0);
    assert_eq!(alignment.horizontal, Horizontal::Right);
    assert_eq!(alignment.vertical, Vertical::Top);
}

#[test]
fn a_dimension_takes_axis_offsets_and_type_from_m() {
    let shape = read_shape(
        "<d><dp x=0 y=1 t='' m=785/><dp x=0 y=0 t='' m=-20/>\
         <dp x=3 y=3 t='2 m' m=''/><dp x=5 y=5 t='' m=4/></D>",
    );
    let dimension = &shape.dimensions[0];
    let segments: Vec<_> = dimension
        .segments
        .iter()
        .map(|segment| (segment.text.as_deref(), segment.offset))
        .collect();
    assert_eq!(segments, [(None, Some(-20.0)), (Some("2 m"), None)]);
    assert!(dimension.from_origin);
    assert!(dimension.native.is_empty());
    assert!((dimension.angle - 45.0).abs() < 0.03);
}

#[test]
fn each_lesser_flaw_of_a_geometry_is_one_warning() {
    for (content, want) in [
        ("<po c='1;2;3' o='0'/>", ""),
        (
            "<reg><lr><se><c>0;0</c><c>1;0</c><c>1;1</c></se></lr></reg>",
            "ring-closed",
        ),
        ("<sec><se><c>0;0</c></se></sec>", "too-few-points"),
        (
            "<sec><se><c>0;0</c><c>1;0</c></se><se><c>2;0</c><c>3;0</c></se></sec>",
            "sector-gap",
        ),
        (
            "<sec><ar c1='0;0' c2='1;1' c3='2;2'/></sec>",
            "arc-straight",
        ),
        ("<txt c='0;0' j='99' t='a'/>", "justification-unknown"),
        ("<po c='0;0' colour='red'/>", "attribute-unknown"),
        (
            "<po c='0;0'/></g><g n='tvar'><po c='1;1'/>",
            "geometry-repeated",
        ),
        (
            "<d><dp x=0 y=0 /><dp x=0 y=0 /><dp x=1 y=0 m=7 /></d>",
            "dimension-type-unknown",
        ),
    ] {
        let outcome = read(&file_with_geometry(content));
        assert_eq!(outcome.codes().trim_end_matches("@3"), want, "{content}");
        assert_eq!(outcome.features.len(), 1, "{content}");
    }
}

#[test]
fn each_grave_flaw_of_a_geometry_is_one_error() {
    for (content, want) in [
        ("<d><dp x=0 y=0 /><dp x=1 y=0 /></d>", "dimension-invalid"),
        ("<po c='1,5,2,5'/>", "number-invalid"),
        ("<po c='1;NaN'/>", "number-invalid"),
        ("<po/>", "number-invalid"),
        (
            "<reg><lr><se><c>0;0</c><c>1e999;0</c><c>1;1</c></se></lr></reg>",
            "number-invalid",
        ),
        ("<sec><ci c='0;0' r='-1'/></sec>", "circle-invalid"),
        (
            "<sec><ci c='0;0' r='1'/><se><c>5;0</c><c>6;0</c></se></sec>",
            "circle-invalid",
        ),
        ("<reg><h><ci c='0;0' r='1'/></h></reg>", "hole-without-ring"),
        ("<reg><lr><se/></lr></reg>", "geometry-empty"),
        ("<spline><c>0;0</c></spline>", "element-misplaced"),
        ("<sec><se><c>0;0</c><c>1;1</c></sec>", "syntax"),
    ] {
        let outcome = read(&file_with_geometry(content));
        assert_eq!(outcome.codes().trim_end_matches("@3"), want, "{content}");
        assert!(outcome.features.is_empty(), "{content}");
    }
}

#[test]
fn each_lesser_flaw_of_a_property_is_one_warning() {
    for (property, want, value) in [
        ("<p n='a' v='R & D'/>", "ampersand-bare@3", Some("R & D")),
        ("<p n='a'/>", "value-missing@3", None),
    ] {
        let outcome = read(&file(&format!("<f>{property}</f>")));
        assert_eq!(outcome.codes(), want);
        assert_eq!(outcome.features[0].attributes[0].value.as_deref(), value);
    }
}

#[test]
fn reading_resumes_at_the_next_feature() {
    for (broken, want) in [
        ("<f c='u'/>", "key-missing@3"),
        ("<f c='x'/>", "change-invalid@3"),
        ("<f><p v='1'/></f>", "name-missing@3"),
        ("<f><p n='a' v='&nbsp;'/></f>", "entity-unknown@3"),
        ("<f><p n='a' v='&#0;'/></f>", "entity-unknown@3"),
        ("<f><p n='a' v='1' v='2'/></f>", "syntax@3"),
        ("<f><p n='a' v='1/></f>", "syntax@3"),
        ("<f><p n='a' v='1'>text</p></f>", "syntax@3"),
        ("<f><p n='a' v='1'><p n='b' v='2'></f>", "syntax@3"),
        ("<f><g n='a'>\r\n\r\r\n\r</f>", "syntax@6"),
        ("<f>", "syntax@4"),
        ("<f <k/></f>", "syntax@3"),
        ("</f>", "syntax@3"),
        ("<note>a<b/></note>", "element-unknown@3"),
    ] {
        let outcome = read(&file(&format!("{broken}\n<f><k n='ID' v='2'/></f>")));
        assert_eq!(outcome.codes(), want, "{broken}");
        let names: Vec<_> = outcome.features.iter().map(Feature::name).collect();
        assert_eq!(names, ["ventil 2"], "{broken}");
    }
}

#[test]
fn the_outside_of_a_file_is_checked() {
    for (text, want) in [
        (
            "<?xml version='1.0'?><!DOCTYPE ec SYSTEM 'a.dtd'><ec/><!-- end -->\n\x1a",
            "",
        ),
        ("<!DOCTYPE ec [<!ENTITY a 'b'>]><ec/>", "dtd-refused@1"),
        ("", "truncated@1"),
        ("<ec>\n<fc k='a'>\n<f><p n=", "truncated@3"),
        ("<gml/>", "syntax@1"),
        ("<ec></ecw>", "syntax@1"),
        ("<ec/>\n<ec/>", "syntax@2"),
        ("<ec/>\nrest", "syntax@2"),
        ("<ec><fc k='a'>\n</ec>", "syntax@2"),
        ("<ec><f/><f/></ec>", "class-missing@1"),
        ("<ec><fc k=''><f/></fc></ec>", "class-missing@1"),
        ("<ec>\n\n\0</ec>", "control-character@3"),
    ] {
        assert_eq!(read(text).codes(), want, "{text}");
    }
}

#[test]
fn lines_are_counted_across_a_long_file() {
    let sound = "<f><p n='ulice' v='Žižkova'/><g n='a'><sec><se><c>0;0</c>\r\n\
                 <c>1;1</c></se></sec></g></f>\r\n";
    let outcome = read(&file(&format!("{}<f c='x'/>", sound.repeat(3000))));
    assert_eq!(outcome.features.len(), 3000);
    assert_eq!(outcome.codes(), "change-invalid@6003");
}

#[test]
fn each_limit_ends_the_reading() {
    let usual = Limits::default();
    let text = file_with_geometry(
        "<txt c='0;0' t='a long, long text'/><sec><se><c>0;0</c><c>1;1</c></se></sec>",
    );
    for (name, limits) in [
        (
            "nesting",
            Limits {
                nesting: 6,
                ..usual
            },
        ),
        (
            "vertices",
            Limits {
                vertices: 2,
                ..usual
            },
        ),
        (
            "attributes",
            Limits {
                attributes: 2,
                ..usual
            },
        ),
        (
            "feature_size",
            Limits {
                feature_size: 20,
                ..usual
            },
        ),
        (
            "line_length",
            Limits {
                line_length: 20,
                ..usual
            },
        ),
    ] {
        let options = ReadOptions {
            limits,
            ..ReadOptions::default()
        };
        let outcome = read_with(&text, &options);
        assert_eq!(outcome.codes(), "limit-exceeded@3", "{name}");
        assert!(
            outcome.problems.listed()[0].message.contains(name),
            "{name}"
        );
    }
    let deep = read(&file_with_geometry(&"<reg>".repeat(1000)));
    assert!(deep.codes().ends_with("limit-exceeded@3"));
}

#[test]
fn a_file_is_known_by_its_start_and_its_end() {
    let declaration = "<?xml version=\"1.0\" encoding=\" Windows-1250\"?>";
    assert_eq!(detect::declared_encoding(declaration), Some(WINDOWS_1250));
    for (start, is_gas_xml) in [
        (" <!-- a --><ecr>", true),
        ("<!DOCTYPE ec [<!ENTITY a 'b'>]><ec>", true),
        ("<echo>", false),
        ("text <ec>", false),
    ] {
        let head = [declaration, start].concat();
        assert_eq!(detect::starts_with_root(&head), is_gas_xml, "{start}");
    }
    for (tail, is_whole) in [
        ("</fc></EC >\r\n\x1a", true),
        ("</ecw><!-- <a> -->", true),
        ("<ec/>", true),
        ("</fc>", false),
        ("</ec", false),
    ] {
        assert_eq!(detect::ends_with_root(tail), is_whole, "{tail}");
    }
}
