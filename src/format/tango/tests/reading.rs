//! What is read from sound files, and the problems of flawed ones.

use super::*;
use crate::format::tango::detect;
use crate::model::{Attribute, Crs, Horizontal, Kind, Link, Position, Target, Vertical};

#[test]
fn a_system_is_read_in_either_style() {
    for (option, want) in [
        ("Układ=65S2", Crs::Epsg(2172)),
        ("UKŁAD = 1965_4", Crs::Epsg(2174)),
        ("Uklad =2000_18", Crs::Epsg(2177)),
        ("układ=2000s8", Crs::Epsg(2179)),
        ("Układ=PL-2000/7", Crs::Epsg(2178)),
        ("Układ=92", Crs::Epsg(2180)),
        ("Układ=", Crs::Unstated),
    ] {
        let file = read(&format!("[opcje]\n{option}\n [Obiekty] "));
        assert_eq!(file.header.crs, want, "{option}");
        assert_eq!(file.problems, "", "{option}");
    }
}

#[test]
fn each_flaw_outside_objects_is_one_problem() {
    for (text, want) in [
        ("[OPCJE]\nUkład=Poznań\n[OBIEKTY]", "system-unknown@2"),
        ("[OPCJE]\nWersjaFormatu=2\n[OBIEKTY]", "version-unknown@2"),
        ("[OPCJE]\nAutor=Ja\n[OBIEKTY]", "option-unknown@2"),
        (
            "[OPCJE]\nUkład=92\n[OBIEKTY]\n[OPCJE]\nUkład=65S1\n[OBIEKTY]",
            "option-repeated@5",
        ),
        ("[OPCJE]\nSkala 500\n[OBIEKTY]", "syntax@2"),
        ("[OPCJE]\nSkala=5", "truncated@2"),
        ("[OPCJE]\nA,OS,5\nC,A=1", "section-missing@2"),
        ("[OBIEKTY]\nB,,1,2\nC,A=1", "syntax@2"),
        (
            "[OBIEKTY]\n[INNE]\nA,X,1\nB,,1,2\nB,,1,2",
            "section-unknown@2 record-misplaced@4",
        ),
    ] {
        assert_eq!(read(text).problems, want, "{text}");
    }
}

#[test]
fn a_repeated_option_refuses_the_file_only_if_it_is_the_system() {
    let scales = read("[OPCJE]\nSkala=500\nSkala=1000\n[OBIEKTY]");
    assert_eq!(scales.problems, "option-repeated@3");
    assert!(!scales.is_refused);
    assert_eq!(scales.header.fields["Skala"], "500");

    assert!(read("[OPCJE]\nUkład=65S1\nUkład=65S2\n[OBIEKTY]").is_refused);
    assert_eq!(
        read("[OPCJE]\nUkład=65S1\nUkład=1965_1\n[OBIEKTY]").problems,
        ""
    );
}

#[test]
fn a_file_is_known_by_its_sections() {
    for (head, is_tango) in [
        (";note\r\r[OPCJE]\r", true),
        ("[KONFIGURACJE]\na=1\n[OBIEKTY]", true),
        ("[Desktop]\nIcon=a", false),
        ("text\n[OPCJE]", false),
    ] {
        assert_eq!(detect::starts_with_sections(head), is_tango, "{head}");
    }
}

fn link_to(id: &str, name: &str) -> Link {
    let target = Target::Object {
        class: None,
        id: id.into(),
    };
    Link::new(name, target)
}

#[test]
fn every_field_of_an_object_is_read() {
    let file = read(concat!(
        "[OBIEKTY]\n",
        " a , NAP , 4 , n7 , 50 , 1.5\n",
        ";note\n",
        "\n",
        "b, p1 , 10 , 20 , 3\n",
        "C,A.b = x=1, y \n",
        "c,PUSTY=\n",
        "C,W= z\n",
        "D, 2 , \"ul. \"\"Polna\"\", 3||a|b\" ,10,20,200, 6,2.5,11,21,3\n",
        "E,n8,część\n",
        "E,n9\n",
    ));
    let feature = &file.features[0];
    assert_eq!(feature.name(), "NAP n7");
    assert_eq!(feature.kind, Some(Kind::Text));
    let attributes = [
        Attribute::new("A.b", "x=1, y"),
        Attribute::new("PUSTY", ""),
        Attribute::new("W", " z"),
    ];
    assert_eq!(feature.attributes, attributes);
    assert_eq!(feature.links, [link_to("n8", "część"), link_to("n9", "")]);

    let shape = &feature.shapes[0];
    let point = Position {
        x: 20.0,
        y: 10.0,
        z: Some(3.0),
    };
    assert_eq!(shape.orientation, Some(45.0));
    assert_eq!(shape.geometry.parts[..], [Part::Point(point)]);

    let label = &shape.labels[0];
    let alignment = label.alignment.unwrap();
    assert_eq!(label.text, "ul. \"Polna\", 3\na\nb");
    assert_eq!(label.angle, 270.0);
    assert_eq!(label.part, Some(0));
    assert_eq!(alignment.horizontal, Horizontal::Right);
    assert_eq!(alignment.vertical, Vertical::Middle);
    assert_eq!(label.height, Some(2.5));
    assert_eq!(label.leader, Some(Position::new(21.0, 11.0)));
}

#[test]
fn an_ordinary_object_has_no_native_data() {
    for file in [
        object(3, "0,0,1 0,4,33 2,6,1 4,4,1 0,0,1"),
        object(2, "0,0,1 0,4,0"),
        object(1, "0,0,"),
    ] {
        assert!(file.features[0].native.is_empty());
        assert!(file.features[0].shapes[0].native.is_empty());
    }
}

#[test]
fn blanks_in_attribute_names_are_read_with_one_warning() {
    let file = read("[OBIEKTY]\nA,X,5\nC,NR DOMU=1\nC,NR LOKALU=2\n");
    assert_eq!(file.problems, "name-spaced@3");
    assert!(!file.is_refused);
    assert_eq!(
        file.features[0].attributes[0],
        Attribute::new("NR DOMU", "1")
    );
}

#[test]
fn statuses_give_arcs_and_gaps() {
    // Each part as its number of points and the middles of its arcs.
    for (points, want) in [
        ("0,0, 0,5, 5,5,", "3[]"),
        ("0,0,33 5,5,1 0,10,1 0,20,0", "4[1]"),
        ("0,0,33 5,5,33 0,10,1 -9,9,0", "5[1, 3]"),
        ("0,0,33 5,5,33 10,10,1 15,15,0", "4[]"),
        ("0,0,1 0,5,0 5,5,1 5,9,1", "2[] 2[]"),
        ("0,0,33 5,5,0 0,10,1 0,20,0", "3[1] 2[]"),
        ("0,0,0 0,5,0 5,5,0", "3[]"),
        ("5,0,33 0,5,33 -5,0,33 5,0,1", "7[1, 3, 5]"),
    ] {
        let file = object(2, points);
        let paths = file.geometry().parts.iter().flat_map(Part::paths);
        let found: Vec<_> = paths
            .map(|path| format!("{}{:?}", path.points.len(), path.arcs))
            .collect();
        assert_eq!(found.join(" "), want, "{points}");
    }
}

#[test]
fn a_chained_arc_lies_on_the_circle_of_three_points() {
    let file = object(2, "0,5,33 5,0,33 0,-5,1 -9,-9,0");
    let middle = file.geometry().positions().nth(1).unwrap();
    assert!(
        middle.distance(Position::new(12.5_f64.sqrt(), 12.5_f64.sqrt())) < 1e-9,
        "{middle:?}"
    );
}

#[test]
fn invisible_links_lead_to_holes_and_islands() {
    let outer = "0,0,1 0,10,1 10,10,1 10,0,1 0,0,0";
    let hole = "1,1,1 1,3,1 3,1,1 1,1,0";
    let other = "5,5,1 5,9,1 9,5,1 5,5,0";
    let island = "20,0,1 20,6,1 26,0,1 20,0,0";
    for (points, want) in [
        ("0,0, 0,10, 10,10, 10,0, 0,0,".to_owned(), "[[100.0]]"),
        ("0,0,0 0,10,0 10,10,0 10,0,0 0,0,0".to_owned(), "[[100.0]]"),
        ("0,0,1 0,10,0 10,10,1 10,0,0 0,0,1".to_owned(), "[[100.0]]"),
        (format!("{outer} {hole}"), "[[100.0, 2.0]]"),
        (format!("{hole} {outer} 1,1,1"), "[[100.0, 2.0]]"),
        (
            format!("{outer} {hole} {other} 0,0,1"),
            "[[100.0, 2.0, 8.0]]",
        ),
        (
            format!("{outer} {island} 0,0,0 {hole} 0,0,1"),
            "[[100.0, 2.0], [18.0]]",
        ),
        (
            format!("0,0,1 0,10,0 {hole} {other} 1,1,0 0,10,1 10,10,1 10,0,1 0,0,1"),
            "[[100.0, 2.0, 8.0]]",
        ),
        (
            format!("{outer} 1,1,1 1,3,0 {other} 1,3,1 3,1,1 1,1,0 0,0,1"),
            "[[100.0, 2.0, 8.0]]",
        ),
        (
            format!("{outer} {other} 6,6,1 6,7,1 8,6,1 6,6,0 0,0,1"),
            "[[100.0, 8.0], [1.0]]",
        ),
    ] {
        let file = object(3, &points);
        let areas = ring_areas(file.geometry());
        assert_eq!(format!("{areas:?}"), want, "{points}");
        assert_eq!(file.problems, "", "{points}");
    }
}

#[test]
fn each_flaw_of_an_object_is_one_problem_and_the_next_is_still_read() {
    for (records, want, is_refused) in [
        ("A,X,3 B,,0,0 B,,0,1 B,,1,1", "ring-closed@2", false),
        ("A,X,2 B,,0,0", "too-few-points@2", false),
        ("A,X,2 B,,0,0,,33 B,,1,1 B,,2,2", "arc-straight@3", false),
        ("A,X,2 B,,0,0,,33 B,,1,1", "arc-incomplete@3", false),
        ("A,X,2 B,,0,0,,1 B,,1,1,,0 B,,2,5", "point-hidden@5", false),
        ("A,X,4 B,,0,0", "record-missing@2", false),
        (
            "A,X,1 B,,0,0,,129 M,1 M,2",
            "status-unknown@3 record-unknown@4",
            false,
        ),
        (
            "A,X,1 B,,0,0,,,1965_4",
            "field-unknown@3 point-system@3",
            false,
        ),
        (
            "A,X,1 B,,0,0 D,1,\"a\",0,0,0,12",
            "justification-unknown@4",
            false,
        ),
        ("A,X,9 B,,0,0", "type-invalid@2", true),
        ("A,,1 B,,0,0", "code-missing@2", true),
        ("A,X,1", "points-missing@2", true),
        ("A,X,5 B,,0,0", "record-misplaced@3", true),
        (
            "A,X,3 B,,abc,0 B,,1, B,,0,0,,1.5",
            "number-invalid@3 number-invalid@4 number-invalid@5",
            true,
        ),
        ("A,X,1 B,,5770000,25,7480000,50,,", "number-invalid@3", true),
        ("A,X,5 C,NAME rest", "syntax@3 syntax@4", true),
        (
            "A,X,1 B,,0,0 D,1,\"a\"b\",0,0 E,,x",
            "syntax@4 syntax@5",
            true,
        ),
    ] {
        let file = objects(&format!("{records} A,Y,5 C,A=1"));
        assert_eq!(file.problems, want, "{records}");
        assert_eq!(file.is_refused, is_refused, "{records}");
        let features = if is_refused { 1 } else { 2 };
        assert_eq!(file.features.len(), features, "{records}");
    }
}

#[test]
fn a_last_line_without_an_ending_is_refused_only_if_it_shows_a_cut() {
    for (records, is_cut) in [
        ("A,X,5 C,A=1", false),
        ("A,X,1 B,,10,20", false),
        ("A,X,2 B,,10,20,,1 B,,11,21,,", false),
        ("A,X,2 B,,10,20,,1 B,,11,2", true),
        ("A,X,3 B,,0,0,,1 B,,0,1,,1 B,,1,1,,1", true),
        ("A,X,1 B,,10", true),
        ("A,X,5 C,NAZ", true),
        ("A,X,5,1", true),
        ("A,X,1 B,,0,0 D,1,\"ab", true),
    ] {
        let file = read(&format!("[OBIEKTY]\n{}", records.replace(' ', "\n")));
        assert_eq!(file.is_refused, is_cut, "{records}");
        assert_eq!(file.problems.starts_with("truncated"), is_cut, "{records}");
    }
}

#[test]
fn each_limit_ends_the_reading() {
    let text = "[OBIEKTY]\nA,X,2\nB,,0,0\nB,,1,1\nC,A=1\nC,B=a longer value\nA,X,9\n";
    let usual = Limits::default();
    for (limits, line) in [
        (
            Limits {
                vertices: 1,
                ..usual
            },
            4,
        ),
        (
            Limits {
                attributes: 1,
                ..usual
            },
            6,
        ),
        (
            Limits {
                feature_size: 4,
                ..usual
            },
            5,
        ),
        (
            Limits {
                line_length: 12,
                ..usual
            },
            6,
        ),
    ] {
        assert_eq!(
            read_within(text, limits).problems,
            format!("limit-exceeded@{line}")
        );
    }
    let limits = Limits {
        attributes: 1,
        ..usual
    };
    let long_header = read_within("[OPCJE]\nSkala=1\nSystem=K1\n", limits);
    assert_eq!(long_header.problems, "limit-exceeded@3");
}
