use super::*;
use crate::format::tango::header;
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
        let delivery = read(&format!("[opcje]\n{option}\n [Obiekty] "));
        assert_eq!(
            (delivery.header.crs, delivery.problems.as_str()),
            (want, ""),
            "{option}"
        );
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
fn a_file_is_known_by_its_sections() {
    let heads = [
        ";note\r\r[OPCJE]\r",
        "[KONFIGURACJE]\na=1\n[OBIEKTY]",
        "[Desktop]\nIcon=a",
        "text\n[OPCJE]",
    ];
    assert_eq!(heads.map(header::recognises), [true, true, false, false]);
}

#[test]
fn every_field_of_an_object_is_read() {
    let delivery = read(
        "[OBIEKTY]\n a , NAP , 4 , n7 , 50 , 1.5\n;note\n\nb, p1 , 10 , 20 , 3\nC,A.b = x=1, y \nc,PUSTY=\nC,W= z\n\
         D, 2 , \"ul. \"\"Polna\"\", 3||a|b\" ,10,20,200, 6,2.5,11,21,3\nE,n8,część\nE,n9\n",
    );
    let (feature, shape) = (&delivery.features[0], &delivery.features[0].shapes[0]);
    assert_eq!(
        (feature.name().as_str(), feature.kind, shape.orientation),
        ("NAP n7", Some(Kind::Text), Some(45.0))
    );
    assert_eq!(
        shape.geometry.parts[..],
        [Part::Point(Position {
            x: 20.0,
            y: 10.0,
            z: Some(3.0)
        })]
    );
    assert_eq!(
        feature.attributes,
        [("A.b", "x=1, y"), ("PUSTY", ""), ("W", " z")]
            .map(|(name, value)| Attribute::new(name, value))
    );
    let link = |name, id: &str| {
        Link::new(
            name,
            Target::Object {
                class: None,
                id: id.into(),
            },
        )
    };
    assert_eq!(feature.links, [link("część", "n8"), link("", "n9")]);
    let (label, alignment) = (&shape.labels[0], shape.labels[0].alignment.unwrap());
    assert_eq!(
        (label.text.as_str(), label.angle, label.part),
        ("ul. \"Polna\", 3\na\nb", 270.0, Some(0))
    );
    assert_eq!(
        (alignment.horizontal, alignment.vertical),
        (Horizontal::Right, Vertical::Middle)
    );
    assert_eq!(
        (label.height, label.leader),
        (Some(2.5), Some(Position::new(21.0, 11.0)))
    );
}

#[test]
fn an_ordinary_object_keeps_no_natives() {
    for delivery in [
        object(3, "0,0,1 0,4,33 2,6,1 4,4,1 0,0,1"),
        object(2, "0,0,1 0,4,0"),
        object(1, "0,0,"),
    ] {
        assert!(
            delivery.features[0].native.is_empty()
                && delivery.features[0].shapes[0].native.is_empty()
        );
    }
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
        let delivery = object(2, points);
        let paths = delivery.geometry().parts.iter().flat_map(Part::paths);
        let found: Vec<_> = paths
            .map(|path| format!("{}{:?}", path.points.len(), path.arcs))
            .collect();
        assert_eq!(found.join(" "), want, "{points}");
    }
}

#[test]
fn a_chained_arc_lies_on_the_circle_of_three_points() {
    let delivery = object(2, "0,5,33 5,0,33 0,-5,1 -9,-9,0");
    let middle = delivery.geometry().positions().nth(1).unwrap();
    assert!(
        middle.distance(Position::new(12.5_f64.sqrt(), 12.5_f64.sqrt())) < 1e-9,
        "{middle:?}"
    );
}

#[test]
fn invisible_links_lead_to_holes_and_islands() {
    let outer = "0,0,1 0,10,1 10,10,1 10,0,1 0,0,0";
    let (hole, other, island) = (
        "1,1,1 1,3,1 3,1,1 1,1,0",
        "5,5,1 5,9,1 9,5,1 5,5,0",
        "20,0,1 20,6,1 26,0,1 20,0,0",
    );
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
        let delivery = object(3, &points);
        assert_eq!(
            (
                format!("{:?}", ring_areas(delivery.geometry())).as_str(),
                delivery.problems.as_str()
            ),
            (want, ""),
            "{points}"
        );
    }
}

#[test]
fn each_flaw_of_an_object_is_one_problem_and_spares_the_next() {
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
        let delivery = objects(&format!("{records} A,Y,5 C,A=1"));
        assert_eq!(
            (delivery.problems.as_str(), delivery.is_refused),
            (want, is_refused),
            "{records}"
        );
        assert_eq!(
            delivery.features.len(),
            if is_refused { 1 } else { 2 },
            "{records}"
        );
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
        let delivery = read(&format!("[OBIEKTY]\n{}", records.replace(' ', "\n")));
        assert_eq!(
            (
                delivery.is_refused,
                delivery.problems.starts_with("truncated")
            ),
            (is_cut, is_cut),
            "{records}"
        );
    }
}

#[test]
fn each_limit_ends_the_reading() {
    let (text, usual) = (
        "[OBIEKTY]\nA,X,2\nB,,0,0\nB,,1,1\nC,A=1\nC,B=a longer value\nA,X,9\n",
        Limits::default(),
    );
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
    assert_eq!(
        read_within(
            "[OPCJE]\nSkala=1\nSystem=K1\n",
            Limits {
                attributes: 1,
                ..usual
            }
        )
        .problems,
        "limit-exceeded@3"
    );
}
