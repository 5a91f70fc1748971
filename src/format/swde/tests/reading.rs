//! What sound files give.

use encoding_rs::{UTF_8, WINDOWS_1250};
use serde_json::json;

use super::*;
use crate::format::ObjectId;
use crate::format::swde::{cadastre, crs, syntax};
use crate::model::arc::Arc;
use crate::model::{Attribute, Change, Crs, FieldType, Horizontal, Target, ValueType, Vertical};

fn field(header: &Header, class: &str, name: &str) -> Option<(FieldType, bool)> {
    let class = header
        .classes
        .iter()
        .find(|declared| declared.name == class)?;
    class
        .fields
        .iter()
        .find(|field| field.name == name)
        .map(|field| (field.holds, field.repeats))
}

#[test]
fn a_record_gives_its_identity_and_links() {
    let features = records("RC,K7,UNIT,{a b},r1,11;|WG,OWNER,MAN,4;|WL,DEED,r2;|X;|RD,,,,,;|X;|");
    let unit = &features[0];
    assert_eq!(
        (unit.name().as_str(), unit.kind),
        ("UNIT {a b}", Some(Kind::Composite))
    );
    assert_eq!(
        (unit.code.as_deref(), unit.record.as_deref()),
        (Some("K7"), Some("r1"))
    );
    assert_eq!(
        unit.links[0].target,
        Target::Object {
            class: Some("MAN".into()),
            id: "4".into()
        }
    );
    assert_eq!(unit.links[1].target, Target::Record("r2".into()));
    assert!(unit.native.is_empty() && unit.shapes.is_empty());
    assert_eq!(
        (features[1].name().as_str(), &features[1].record),
        ("RD", &None)
    );
}

#[test]
fn the_status_says_what_changes() {
    for (statuses, change) in [
        (&["11", "", "0", "1", "00", "01", "10"][..], Change::Replace),
        (&["12", "02"], Change::Earlier),
        (&["2", "20", "21", "22"], Change::Auxiliary),
    ] {
        for status in statuses {
            assert_eq!(
                records(&format!("RD,,T,1,,{status};|X;|"))[0].change,
                change,
                "{status}"
            );
        }
    }
}

#[test]
fn a_value_runs_to_the_end_of_its_line() {
    for (line, value) in [
        ("D,N,D,Łąka, a; b", "Łąka, a; b"),
        ("D,N,D, two  blanks ", " two  blanks "),
        ("D, N, D, spaced", "spaced"),
        ("D, N, D,  indented", " indented"),
        ("  d,N ,d,loose", "loose"),
        ("D,N,D,", ""),
        ("D, N, D", ""),
    ] {
        assert_eq!(
            records(&format!("RD,,T,1,,11;|{line}|X;|"))[0].attributes,
            [Attribute::new("N", value)],
            "{line}"
        );
    }
}

#[test]
fn blanks_at_the_end_of_every_line_are_no_part_of_a_value() {
    assert_eq!(
        records("RD,,T,1,,11; |D,N,D,padded |X; |")[0].attributes,
        [Attribute::new("N", "padded")]
    );
}

#[test]
fn a_loosely_typed_file_reads_as_a_clean_one() {
    let clean = file("", &format!("RO,,A,1,,11;|{}X;|", square('+', 0, 5)));
    let loose = clean
        .to_lowercase()
        .replace(",a,", ",A,")
        .replace(',', " , ")
        .replace('\n', " \r\n\r\n\t");
    assert_eq!(
        read(&format!("C; first\n{}", loose.trim_end())).features,
        read(&clean).features
    );
    assert!(syntax::starts_file(&loose) && syntax::ends_file(&loose));
    assert!(!syntax::starts_file("SWING.w.3.00;") && !syntax::ends_file("SX;\nSWDEXC,12"));
}

#[test]
fn declarations_give_classes() {
    let sections = "SN;|NS, ZD, Lipno, east|NU,Job,7|SX;|\
        SP;|B,A,NO,;|B,A,NO,;|B,G5PSL,NO,;|B,UNUSED,LN,1;|W,R;|SX;|\
        ST;|TD,T,RC;|TP,A;|TPW;|TPN,ROOMS;|TP,G5PSL;|TP,G5DTW;|WR,R;|WN,OWNER;|WE,R;|X;|SX;|";
    let header = read(&file(sections, "")).header;
    assert_eq!(
        (header.fields["ZD"].as_str(), header.fields["Job"].as_str()),
        ("Lipno, east", "7")
    );
    for (class, name, want) in [
        (
            "T",
            "ROOMS",
            Some((FieldType::Value(ValueType::Integer), true)),
        ),
        (
            "T",
            "G5PSL",
            Some((FieldType::Value(ValueType::Text), false)),
        ),
        (
            "T",
            "G5DTW",
            Some((FieldType::Value(ValueType::Timestamp), false)),
        ),
        ("T", "OWNER", Some((FieldType::Link, false))),
        ("T", "R", None),
        (
            "",
            "UNUSED",
            Some((FieldType::Value(ValueType::Boolean), false)),
        ),
        ("G5DZE", "G5IDD", None),
    ] {
        assert_eq!(field(&header, class, name), want, "{class} {name}");
    }
}

#[test]
fn the_standard_types_stand_in_for_declarations() {
    let header = read(&file("", "")).header;
    assert_eq!(
        field(&header, "G5O_DZE", "G5PEW"),
        Some((FieldType::Value(ValueType::Numeric), false))
    );
    assert_eq!(
        field(&header, "G5JDR", "G5RWŁ"),
        Some((FieldType::Value(ValueType::Integer), false))
    );
    assert_eq!(
        field(&header, "G5BUD", "G5RDZE"),
        Some((FieldType::Link, true))
    );
    assert_eq!(field(&header, "G5G_DZE", "G5PEW"), None);
    assert_eq!(
        ["G5RMĄŻ", "G5RMAŹ", "ŁAD"].map(cadastre::canonical_name),
        ["G5RMAZ", "G5RMAZ", "ŁAD"]
    );
}

#[test]
fn the_context_names_the_system() {
    for (system, zone, srid) in [
        ("65", "1", Some(3120)),
        ("1965", "iv", Some(2174)),
        ("2000", "18", Some(2177)),
        ("PUWG 2000/8", "", Some(2179)),
        ("92", "", Some(2180)),
        ("2000", "", None),
        ("1965", "7", None),
    ] {
        assert_eq!(crs::srid(system, zone), srid, "{system} {zone}");
    }
    let header = read(&file("SN;|NS,UX,2000|NS,OS,7|SX;|", "")).header;
    assert_eq!((header.crs, header.crs_line), (Crs::Epsg(2178), Some(3)));
}

#[test]
fn references_find_the_right_version() {
    let line = "RL,,L,1,,11;|GL;|P,P,PT,a;|P,K,av12;|P,K,av11;|P,P,PT,b;|P,P,PT,c;|GX;|X;|";
    let points = [
        point("a", "12", 1, 0),
        point("a", "11", 2, 0),
        point("a", "21", 3, 0),
        point("b", "21", 4, 0),
    ]
    .concat();
    let chain = "RP,,PT,c,,11;|P,K,d;|X;|RP,,PT,,d,11;|P,P,PT,b;|X;|";
    let line = &records(&format!("{line}{points}{chain}"))[0];
    assert_eq!(
        positions(line)
            .iter()
            .map(|position| position.x)
            .collect::<Vec<_>>(),
        [2.0, 1.0, 2.0, 4.0, 4.0]
    );
    let named: Vec<_> = line.shapes[0]
        .point_refs
        .iter()
        .map(|point| (point.vertex, point.id.as_str()))
        .collect();
    assert_eq!(named, [(0, "a"), (2, "a"), (3, "b"), (4, "c")]);
}

#[test]
fn missing_points_can_be_supplied() {
    let text = file(
        "",
        "RP,,PT,a,,11;|P,P,PT,stored;|X;|RL,,L,1,,12;|GL;|P,P,PT,a;|P,P,PT,gone;|GX;|X;|",
    );
    let mut problems = Problems::default();
    let input = Input::from_bytes(text.as_bytes(), UTF_8);
    let mut reader = FORMAT
        .open(&input, &ReadOptions::default(), &mut problems)
        .unwrap();
    let missing = reader.missing_points().unwrap();
    assert_eq!(
        missing,
        ["gone", "stored"].map(|id| ObjectId {
            class: "PT".into(),
            id: id.into()
        })
    );
    let position = Position {
        x: 1.0,
        y: 2.0,
        z: Some(3.0),
    };
    reader.supply_point(&missing[1], position);
    assert_eq!(
        positions(&reader.next(&mut problems).unwrap().unwrap()),
        [position]
    );
    assert!(
        reader
            .next(&mut problems)
            .unwrap()
            .unwrap()
            .shapes
            .is_empty()
    );
    assert_eq!(problems.listed(), []);
}

#[test]
fn a_radius_picks_one_of_four_arcs() {
    for (connection, turn, degrees) in [
        ("OAM,10", "clockwise", -60.0),
        ("OAM,-10", "clockwise", 60.0),
        ("OAD,10", "clockwise", -300.0),
        ("OAD,-10", "clockwise", 300.0),
        ("OAM,10", "anticlockwise", 60.0),
    ] {
        let text = file(
            "",
            &format!(
                "RL,,L,1,,11;|GL;|{}{connection};|{}GX;|X;|",
                at(&[(0, 0)]),
                at(&[(10, 0)])
            ),
        );
        let options = ReadOptions {
            settings: [("positive_radius".into(), turn.into())].into(),
            ..ReadOptions::default()
        };
        let read = SwdeReading::with(text.as_bytes(), UTF_8, &options);
        let points = positions(&read.features[0]);
        let sweep = Arc::through(points[0], points[1], points[2])
            .unwrap()
            .sweep
            .to_degrees();
        assert!(
            (sweep - degrees).abs() < 1e-9,
            "{connection} {turn}: {sweep}"
        );
        let options = WriteOptions {
            settings: options.settings,
            ..WriteOptions::default()
        };
        assert!(
            try_write(&read.header, &read.features, &options)
                .unwrap()
                .text()
                .contains(&format!("|{connection};|"))
        );
    }
}

/// Where each ring of an area starts.
fn first_eastings(area: &Part) -> String {
    let eastings = area.paths().iter().map(|ring| ring.points[0].x.to_string());
    eastings.collect::<Vec<_>>().join(" ")
}

#[test]
fn holes_go_to_the_ring_that_contains_them() {
    let land = square('+', 0, 90);
    let lake = square('-', 10, 70);
    let island = square('+', 20, 50);
    let pond = square('-', 30, 9);
    let far = square('+', 200, 5);
    for (rings, want) in [
        ([&lake, &far, &land].as_slice(), "200 | 0 10"),
        (&[&island, &land, &lake, &pond], "20 30 | 0 10"),
        (&[&land, &pond, &island], "0 30 | 20"),
        (&[&land, &island], "0 | 20"),
    ] {
        let record = format!(
            "RO,,A,1,,11;|{}X;|",
            rings.iter().map(|ring| ring.as_str()).collect::<String>()
        );
        let features = records(&record);
        let parts = &features[0].shapes[0].geometry.parts;
        let areas: Vec<_> = parts.iter().map(first_eastings).collect();
        assert_eq!(areas.join(" | "), want);
        assert!(
            assert_round_trip(&file("", &record))
                .text()
                .contains(record.trim_end_matches("X;|"))
        );
    }
}

#[test]
fn comments_are_labels_or_native_data() {
    let feature =
        &records("RD,,T,1,,11; checked|C;nr,20.5,10,7,12/3, part|C; see 1,2,3,4,5|X;|")[0];
    let label = &feature.shapes[0].labels[0];
    assert_eq!(
        (label.text.as_str(), label.position),
        ("12/3, part", Position::new(10.0, 20.5))
    );
    assert_eq!(
        label.alignment.map(|at| (at.horizontal, at.vertical)),
        Some((Horizontal::Left, Vertical::Bottom))
    );
    assert_eq!(
        feature.native["comments"],
        json!(["checked", "see 1,2,3,4,5"])
    );
}

/// Completes the last line with the checksum of all the text.
fn with_checksum(text: &str, encoding: &'static Encoding) -> String {
    let checksum = crc32fast::hash(&encoding.encode(&text.replace('\n', "")).0);
    format!("{text}{checksum};")
}

/// A file whose checksums were made in this encoding.
fn summed(encoding: &'static Encoding) -> String {
    let record = with_checksum("RD,,T,1,,11; ślad\nD,N,D,Źdźbło\nXC,", encoding);
    let section = with_checksum(&format!("SO;\nC;ab\n{record}\nSXC,"), encoding);
    let file = format!("SWDE.w.2.00.(C) GUGiK 2000;\n{section}\nSWDEXC,");
    with_checksum(&file, encoding)
}

fn checksum_in(line: &str) -> u32 {
    let digits = line.trim_matches(|letter: char| !letter.is_ascii_digit());
    digits.parse().unwrap()
}

#[test]
fn checksums_survive_a_change_of_encoding() {
    for (made, saved, passes) in [
        (ISO_8859_2, ISO_8859_2, true),
        (ISO_8859_2, WINDOWS_1250, true),
        (ISO_8859_2, UTF_8, true),
        (WINDOWS_1250, WINDOWS_1250, true),
        (WINDOWS_1250, UTF_8, true),
        (UTF_8, UTF_8, true),
        (UTF_8, ISO_8859_2, false),
    ] {
        let read = SwdeReading::with(
            &saved.encode(&summed(made)).0,
            saved,
            &ReadOptions::default(),
        );
        assert_eq!(!read.problems.has_errors(), passes, "{made:?} {saved:?}");
    }
    let changed = read(&summed(UTF_8).replace("bło", "bła"));
    assert_eq!(
        changed.codes(),
        "checksum-mismatch@6 checksum-mismatch@7 checksum-mismatch@8"
    );
    assert_eq!(changed.problems.listed()[0].feature.as_deref(), Some("T 1"));
}

#[test]
fn the_summary_has_the_authorisation_figures() {
    let text = summed(ISO_8859_2);
    let lines: Vec<_> = text.lines().collect();
    let section = json!({
        "characters": lines[1..7].concat().chars().count(),
        "records": 1,
        "checksum": checksum_in(lines[6]),
    });
    let want = json!({
        "comment_lines": 1,
        "comment_characters": 7,
        "sections": {"SO": section},
        "checksum": checksum_in(lines[7]),
    });
    assert_eq!(json!(read(&text).summary.figures), want);
}
