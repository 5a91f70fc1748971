//! Small files in each format. Coordinates are metres east and north of an origin inside each
//! system.

use std::io::{Cursor, Write};

/// Gas XML with one collection. Its features are on lines 4, 5 and so on.
pub fn gas(class: &str, features: &[String]) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<ec>\n<fc k=\"{class}\">\n{}\n</fc>\n</ec>\n",
        features.join("\n")
    )
}

/// Gas XML of valves.
pub fn valves(features: &[String]) -> String {
    gas("ventil", features)
}

/// A gas feature. `properties` reads `Name=value;Other=value`.
pub fn feature(
    change: &str,
    key: impl std::fmt::Display,
    properties: &str,
    geometry: &str,
) -> String {
    let flag = if change.is_empty() {
        String::new()
    } else {
        format!(" c=\"{change}\"")
    };
    let properties: String = properties
        .split(';')
        .filter_map(|pair| pair.split_once('='))
        .map(|(name, value)| property(name, value))
        .collect();
    format!("<f{flag}><k n=\"ID\" v=\"{key}\"/>{properties}{geometry}</f>")
}

fn property(name: &str, value: &str) -> String {
    format!("<p n=\"{name}\" v=\"{value}\"/>")
}

/// A position in EPSG:5514, whose origin here is -700000, -1050000.
pub fn krovak(east: i32, north: i32) -> String {
    format!("{};{}", east - 700_000, north - 1_050_000)
}

/// A gas point in geometry `poloha`, 100 m east for each step of its key.
pub fn valve(change: &str, key: i32, properties: &str) -> String {
    let position = krovak(100 * key, 0);
    let geometry = format!("<g n=\"poloha\"><po c=\"{position}\" o=\"0\"/></g>");
    feature(change, key, properties, &geometry)
}

/// A gas segment.
pub fn segment(points: &[(i32, i32)]) -> String {
    let positions: Vec<String> = points
        .iter()
        .map(|(east, north)| krovak(*east, *north))
        .collect();
    format!("<se><c>{}</c></se>", positions.join("</c><c>"))
}

/// A position in EPSG:2177, northing first, whose origin here is 6450000, 5650000.
pub fn polish(east: i32, north: i32) -> String {
    format!("{},{}", 5_650_000 + north, 6_450_000 + east)
}

/// SWDE without declarations. Its first record is on line 7.
pub fn swde(records: &[String]) -> String {
    format!(
        "SWDE.w.2.00.(C) GUGiK 2000;\nSN;\nNS,UX,2000\nNS,OS,6\nSX;\nSO;\n{}SX;\nSWDEX;\n",
        records.concat()
    )
}

/// An SWDE record. `body` is its lines between the first and the last.
pub fn record(
    base: &str,
    class: &str,
    key: impl std::fmt::Display,
    status: u8,
    body: &str,
) -> String {
    format!("{base},,{class},{key},{class}-{key}-{status},{status};\n{body}X;\n")
}

/// An SWDE point to which parcels can refer.
pub fn boundary_point(key: i32, status: u8, east: i32, north: i32) -> String {
    let body = format!("P,G,{},;\n", polish(east, north));
    record("RP", "G5PZG", key, status, &body)
}

/// A parcel on boundary points. `fields` is its `D` and `WG` lines.
pub fn parcel(key: i32, status: u8, corners: &[i32], fields: &str) -> String {
    let ring: Vec<String> = corners
        .iter()
        .map(|corner| format!("P,P,G5PZG,{corner};\n"))
        .collect();
    let body = format!("GL;\nK,+;\n{}PZ;\nGX;\n{fields}", ring.concat());
    record("RO", "G5DZE", key, status, &body)
}

/// The corners of two squares of 20 m side by side, [`LEFT`] and [`RIGHT`]: 1 to 3 below, 4 to 6
/// above.
pub fn corners() -> String {
    (0..6)
        .map(|n| boundary_point(n + 1, 11, 20 * (n % 3), 20 * (n / 3)))
        .collect()
}

pub const LEFT: &[i32] = &[1, 4, 5, 2];
pub const RIGHT: &[i32] = &[2, 5, 6, 3];

/// TANGO. Its first object is on line 6.
pub fn tango(objects: &[String]) -> String {
    format!(
        "[OPCJE]\nWersjaFormatu=1.00\nSystem=K1\nUkład=2000S6\n[OBIEKTY]\n{}",
        objects.concat()
    )
}

/// A TANGO point. `more` is its `C`, `D` and `E` lines.
pub fn tango_point(code: &str, key: impl std::fmt::Display, east: i32, more: &str) -> String {
    format!("A,{code},1,{key},,\nB,,{},,\n{more}", polish(east, 0))
}

/// A text SXF sheet in EPSG:28408. Its first object is on line 7.
pub fn sxf(sheet: &str, objects: &[String]) -> String {
    format!(
        ".SXF 4.0\nP001 {sheet}\nP116 1\nP118 1\nP119 1\n.DAT {}\n{}.END\n",
        objects.len(),
        objects.concat()
    )
}

/// An SXF point with a name, 100 m east for each step of its key. The origin is 8400000, 6300000.
pub fn well(key: i32, name: &str) -> String {
    format!(
        ".OBJ 33110000 DOT\n.KEY {key}\n1\n6300000 {}\n.SEM 1\n9 {name}\n",
        8_400_000 + 100 * key
    )
}

/// A ZIP archive of these names and texts.
pub fn zip<Name: ToString>(members: impl IntoIterator<Item = (Name, String)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default();
    for (name, content) in members {
        archive.start_file(name.to_string(), options).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A file of one point, in any of the four formats. In SXF, its class and names must be numbers.
pub fn one_point(
    format: &str,
    class: &str,
    key: i32,
    east: i32,
    values: &[(&str, &str)],
) -> String {
    let lines = |line: fn(&str, &str) -> String| -> String {
        values
            .iter()
            .map(|(name, value)| line(name, value))
            .collect()
    };
    match format {
        "gasxml" => {
            let point = format!("<g n=\"geom\"><po c=\"{}\" o=\"0\"/></g>", krovak(east, 0));
            gas(class, &[feature("", key, "", &(lines(property) + &point))])
        }
        "swde" => {
            let fields = lines(|name, value| format!("D,{name},D,{value}\n"));
            let body = format!("P,G,{},;\n{fields}", polish(east, 0));
            swde(&[record("RP", class, key, 11, &body)])
        }
        "tango" => {
            let attributes = lines(|name, value| format!("C,{name}={value}\n"));
            tango(&[tango_point(class, key, east, &attributes)])
        }
        _ => {
            let (count, east) = (values.len(), 8_400_000 + east);
            let semantics = lines(|name, value| format!("{name} {value}\n"));
            let object = format!(
                ".OBJ {class} DOT\n.KEY {key}\n1\n6300000 {east}\n.SEM {count}\n{semantics}"
            );
            sxf("O-38-001", &[object])
        }
    }
}
