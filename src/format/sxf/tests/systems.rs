//! The coordinate system that a passport gives, and the passport that an export gets.

use std::collections::BTreeSet;
use std::process::Command;

use super::*;

fn sheet(passport: &str, point: &str) -> SxfReading {
    read(&format!(
        ".SXF 4.0|{passport}|.DAT 1|.OBJ 5 DOT|1|{point}|.END"
    ))
}

/// The system as PROJ understands this definition.
fn understood(definition: &str) -> BTreeSet<String> {
    let output = Command::new("gdalsrsinfo")
        .args(["-o", "proj4", definition])
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{definition}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout)
        .unwrap()
        .split_whitespace()
        .map(str::to_owned)
        .collect()
}

#[test]
fn a_passport_gives_its_epsg_code() {
    for (passport, point, want) in [
        ("P004 2178|P116 1", "5770000 7480000", 2178),
        ("P116 1|P118 1|P119 1|P620 0.2", "6100000 8410000", 28408),
        ("P002 1", "6100000 12410000", 28412),
        ("P116 9", "6100000 8410000", 20008),
        ("P116 10|P119 1", "6100000 8410000", 20908),
        (
            "P116 2|P119 17|P101 0.96 0.66|P620 0.1",
            "6100000 410000",
            32637,
        ),
        (
            "P002 11|P620 -0.8901179|P626 10000000",
            "6100000 410000",
            32722,
        ),
        ("P116 2|P119 8", "1 1", 3395),
        ("P116 7|P118 1|P119 1", "0.9 0.6", 4284),
        ("P116 9|P121 2", "55 37", 4200),
        ("P116 8|P118 9", "55 37", 4326),
        ("P004 28407|P121 1", "0.9 0.6", 4284),
    ] {
        let read = sheet(passport, point);
        assert_eq!(
            (&read.header.crs, read.codes()),
            (&Crs::Epsg(want), String::new()),
            "{passport}"
        );
    }
}

#[test]
fn a_system_may_be_local_or_unknown() {
    for (passport, want, codes) in [
        ("P001 A", Crs::Local, ""),
        ("P116 4|P118 1", Crs::Local, ""),
        ("P116 1", Crs::Unstated, "crs-undefined@2"),
        ("P116 6|P118 1|P119 14", Crs::Unstated, "crs-undefined@2"),
        (
            "P116 6|P118 1|P119 22|P621 50",
            Crs::Unstated,
            "crs-undefined@2",
        ),
        ("P004 4326", Crs::Epsg(4326), "unit-assumed@2"),
    ] {
        let read = sheet(passport, "50 60");
        assert_eq!(
            (read.codes(), read.header.crs),
            (codes.to_owned(), want),
            "{passport}"
        );
    }
}

#[test]
fn the_sign_of_rotations_is_assumed_unless_it_is_set() {
    let text = ".SXF 4.0\nP116 8\nP118 3\nP706 0.5\n.DAT 0\n.END\n";
    assert_eq!(read(text).codes(), "rotations-assumed@2");
    let options = ReadOptions {
        settings: [("rotations".into(), "position-vector".into())].into(),
        ..ReadOptions::default()
    };
    assert_eq!(SxfReading::of(text.as_bytes(), UTF_8, &options).codes(), "");
}

#[test]
fn radians_become_degrees_and_get_their_digits_back() {
    let read = sheet("P116 7|P118 1", "0.9712345 0.6543211 140");
    let want = Position {
        x: 0.654_321_1_f64.to_degrees(),
        y: 0.971_234_5_f64.to_degrees(),
        z: Some(140.0),
    };
    assert_eq!(read.shape().geometry, Part::Point(want).into());
    assert!(read.exported().text.contains("|0.9712345 0.6543211 140|"));
}

#[test]
fn a_defined_system_means_the_same_in_both_spellings_and_is_written_back() {
    let projections = [2, 4, 5, 7, 8, 11, 15, 19, 20, 21, 26, 27, 28, 32];
    let passports = projections
        .map(|code| format!("P119 {code}|P620 0.7|P621 0.8|P622 1|P623 0.9|P627 250000"));
    let others = ["P119 23|P628 0.994", "P119 8", "P119 27|P621 0.5", "P121 2"].map(str::to_owned);
    std::thread::scope(|scope| {
        for passport in passports.iter().chain(&others) {
            scope.spawn(move || {
                let first = sheet(
                    &format!("P116 6|P118 1000|P710 6378200|P711 298.1|P701 20|{passport}"),
                    "1 1",
                );
                let Crs::Defined { proj4, wkt, .. } = &first.header.crs else {
                    panic!("{passport}")
                };
                assert_eq!(understood(proj4), understood(wkt));
                assert_eq!(
                    write(&header(first.header.crs.clone()), &first.features)
                        .read()
                        .header
                        .crs,
                    first.header.crs
                );
            });
        }
    });
}

#[test]
fn a_definition_has_the_passports_figures() {
    for (passport, want) in [
        ("P116 1|P101 0.96 0.66", "+lon_0=39 +k=1 +x_0=500000 "),
        (
            "P116 1|P620 0.5|P626 -5000000|P627 1300000",
            "+x_0=1300000 +y_0=-5000000 +a=6378245 +rf=298.3 ",
        ),
        (
            "P121 2|P118 3|P701 1|P706 0.5|P707 -0.0000002|P708 7",
            "+towgs84=1,0,0,0,0,0.5,-0.2 ",
        ),
        (
            "P121 2|P118 3|P701 1|P706 0.5|P708 7|P005 x",
            "+towgs84=1,0,0,0,0,-0.5,0 ",
        ),
        (
            "P121 2|P118 3|P701 1|P706 0.5|P708 3",
            "+towgs84=1,0,0,0,0,0,0 ",
        ),
        (
            "P121 2|P118 1|P701 1|P708 14",
            "+towgs84=0.64,0.08,0.18,0,0,0,0 ",
        ),
        ("P121 2|P118 3|P701 1|P708 0", "+rf=297 +no_defs"),
    ] {
        let crs = sheet(passport, "50 60").header.crs;
        assert!(
            matches!(&crs, Crs::Defined { proj4, .. } if proj4.contains(want)),
            "{passport}: {crs:?}"
        );
    }
}

#[test]
fn the_system_of_the_export_wins_over_the_sent_passport() {
    let mut first = sheet(
        "P000 Заречье|P109 6100000 8400000|P116 1",
        "6100000 8410000",
    );
    for crs in [28409, 32637, 20908, 5514, 4326, 7683]
        .map(Crs::Epsg)
        .into_iter()
        .chain([Crs::Local])
    {
        first.header.crs = crs;
        let again = first.exported().read();
        assert_eq!(
            (&again.header.crs, &again.features),
            (&first.header.crs, &first.features)
        );
        assert!(
            again.header.fields.contains_key("P000") && !again.header.fields.contains_key("P109")
        );
    }
}

#[test]
fn a_system_that_no_passport_describes_is_counted() {
    let crs = Crs::Defined {
        name: String::new(),
        proj4: "+proj=krovak +ellps=bessel".into(),
        wkt: String::new(),
    };
    let written = write(&header(crs), &[]);
    assert_eq!(
        (written.read().header.crs, written.conversions),
        (Crs::Unstated, vec!["crs-not-stated".to_owned()])
    );
}
