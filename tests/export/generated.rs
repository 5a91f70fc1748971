//! Generated features lose nothing on their way through the database and back.

use crate::support::files::{
    boundary_point, feature, gas, krovak, parcel, polish, record, segment, swde, sxf, tango,
};
use crate::support::{Bridge, Dice, counts};
use crate::{EXCHANGE_FORMATS, export, exported_bytes};

const FEATURES: i32 = 40;
const VALUES: [&str; 7] = ["007", "1,50", "a=b, c", "Łąka", "2020-02-29", "-0", "x  y"];

fn number(dice: &mut Dice, limit: usize) -> i32 {
    dice.below(limit).try_into().unwrap()
}

/// A rectangle of its own for each key, clockwise and closed.
fn ring(dice: &mut Dice, key: i32) -> [(i32, i32); 5] {
    let west = 100 * key;
    let east = west + 10 + number(dice, 50);
    let north = 10 + number(dice, 50);
    [
        (west, 0),
        (west, north),
        (east, north),
        (east, 0),
        (west, 0),
    ]
}

fn gas_feature(dice: &mut Dice, key: i32) -> String {
    let ring = ring(dice, key);
    let [a, b, c, ..] = ring.map(|(east, north)| krovak(east, north));
    let label = format!(r#"<txt c="{b}" o="1.5" j="11" t="č. {key}"/>"#);
    let shapes = [
        format!(r#"<g n="bod"><po c="{a}" o="0.{key}"/></g>"#),
        format!(r#"<g n="trasa"><sec>{}</sec></g>"#, segment(&ring[..3])),
        format!(r#"<g n="trasa"><sec><ar c1="{a}" c2="{b}" c3="{c}"/></sec></g>"#),
        format!(
            r#"<g n="plocha"><reg><lr>{}</lr></reg></g><g n="popis">{label}</g>"#,
            segment(&ring)
        ),
        String::new(),
    ];
    let properties = format!(
        "Název={};Pole {}={}",
        dice.pick(&VALUES),
        dice.below(3),
        dice.pick(&VALUES)
    );
    feature("", key, &properties, dice.pick(&shapes).as_str())
}

fn swde_records(dice: &mut Dice, key: i32) -> String {
    let ring = ring(dice, key);
    let corners = [0, 1, 2, 3].map(|corner| 4 * key + corner);
    let points = corners
        .iter()
        .zip(ring)
        .map(|(key, (east, north))| boundary_point(*key, 11, east, north));
    let fields = format!(
        "D,G5NOS,D,{}\nWG,G5RJDR,G5JDR,{};\n",
        dice.pick(&VALUES),
        1 + number(dice, 9)
    );
    let names = vec![format!("D,NAME,D,{}\n", dice.pick(&VALUES)); dice.below(3)].concat();
    points
        .chain([
            parcel(key, 11, &corners, &fields),
            record("RD", "G5JDR", key, 11, &names),
        ])
        .collect()
}

fn tango_object(dice: &mut Dice, key: i32) -> String {
    let ring = ring(dice, key);
    let (kind, vertices) = *dice.pick(&[(1, 1), (2, 3), (3, 5)]);
    let height = *dice.pick(&["", "101.25"]);
    let status = if kind == 1 { "" } else { "1" };
    let vertices = ring[..vertices]
        .iter()
        .map(|(east, north)| format!("B,,{},{height},{status}\n", polish(*east, *north)))
        .collect::<Vec<_>>()
        .concat();
    let more = [String::new(), format!("E,{},OBOK\n", 1 + number(dice, 9))];
    format!(
        "A,K{},{kind},{key},,\n{vertices}C,OPIS={}\n{}",
        dice.below(4),
        dice.pick(&VALUES),
        dice.pick(&more)
    )
}

fn sxf_object(dice: &mut Dice, key: i32) -> String {
    let ring = ring(dice, key);
    let (kind, vertices) = *dice.pick(&[("DOT", 1), ("LIN", 3), ("SQR", 5)]);
    let height = *dice.pick(&["", " 101.25"]);
    let metric = ring[..vertices]
        .iter()
        .map(|(east, north)| format!("{} {}{height}\n", 6_300_000 + north, 8_400_000 + east))
        .collect::<Vec<_>>()
        .concat();
    let count = 1 + dice.below(2);
    let names = vec![format!("9 {}\n", dice.pick(&["Ока", "007", "1.50"])); count].concat();
    format!(
        ".OBJ 3{}000000 {kind}\n.KEY {key}\n{vertices}\n{metric}.SEM {count}\n{names}",
        dice.below(4)
    )
}

fn generate(seed: u64, make: fn(&mut Dice, i32) -> String) -> Vec<String> {
    let mut dice = Dice(seed);
    (1..=FEATURES).map(|key| make(&mut dice, key)).collect()
}

#[track_caller]
fn loses_nothing(format: &str, file: &str) {
    let bridge = Bridge::new();
    let receipt = bridge.load(file, "--schema first --source s");
    let flags = format!("--format {format} --strict");
    let first = exported_bytes(&bridge, &format!("{flags} --schema first"));
    assert_eq!(
        counts(&bridge.json(0, "import out --schema first --source s --mode sync")),
        [0, 0, 0]
    );
    bridge.run("import out --schema second --source s");
    assert_eq!(bridge.contents("second"), bridge.contents("first"));
    assert!(exported_bytes(&bridge, &format!("{flags} --schema second")) == first);
    for other in EXCHANGE_FORMATS
        .into_iter()
        .filter(|other| *other != format)
    {
        export(&bridge, &format!("--format {other} --schema first"));
        let converted = bridge.json(0, &format!("import out --srid {}", receipt["srid"]));
        assert!(counts(&converted)[0] >= counts(&receipt)[0], "{other}");
        assert_eq!(area(&bridge, other), area(&bridge, "first"), "{other}");
    }
}

/// The area of all the schema's geometries together.
fn area(bridge: &Bridge, schema: &str) -> Vec<String> {
    let columns = bridge.sql(&format!(
        "select format('select st_area(%I) from {schema}.%I', f_geometry_column, f_table_name)
        from geometry_columns where f_table_schema = '{schema}'"
    ));
    bridge.sql(&format!(
        "select round(sum(st_area)) from ({}) as areas",
        columns.join(" union all ")
    ))
}

#[test]
fn gas_features_lose_nothing() {
    loses_nothing("gasxml", &gas("prvek", &generate(1, gas_feature)));
}

#[test]
fn swde_records_lose_nothing() {
    loses_nothing("swde", &swde(&generate(2, swde_records)));
}

#[test]
fn tango_objects_lose_nothing() {
    loses_nothing("tango", &tango(&generate(3, tango_object)));
}

#[test]
fn sxf_objects_lose_nothing() {
    loses_nothing("sxf", &sxf("O-38-001", &generate(4, sxf_object)));
}
