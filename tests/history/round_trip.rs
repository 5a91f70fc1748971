//! A check-in changes what the holder changed and nothing else, whatever its format lost.
//!
//! Each seed fills a table with rows that the format cannot hold as they are. Every text starts
//! with a tag of its own, so that one field can be edited in the file without knowing the format.

use crate::returning::edited;
use crate::support::files::one_point;
use crate::support::{Bridge, Dice, counts, seeds};

const ROWS: usize = 7;

/// What may follow a text's tag.
const TEXT_ENDINGS: [&str; 5] = ["", " ", " Жук žába ☃", "\nsecond line", r#" <a,b;c="d">"#];

/// Edits that leave a row with something that some format loses.
const ODDITIES: [&str; 8] = [
    "geom = null",
    "geom = st_translate(geom, 0.123456789, 0, 231.5)",
    "geom = st_collect(geom, st_makeline(geom, st_translate(geom, 5, 5)))",
    "code = 'STUMP'",
    "state = 'unlisted'",
    "must = null",
    "bore = 0.1234567",
    "source_id = 'Ж, ' || source_id",
];

const COLUMNS: [&str; 3] = ["note", "remark", "inspector"];

fn mapping(format: &str) -> String {
    let has_kinds = matches!(format, "tango" | "sxf");
    let kind = if has_kinds { "kind: point" } else { "" };
    format!(
        "format: {format}\nschema: net\ntables:
  - table: things
    match: ['100', '101']
    {kind}
    unmapped: add
    columns:
      note: '11'
      remark: '12'
      state: {{ from: '13', values: {{ '1': open }} }}
      must: {{ from: '14', required: true }}
      bore: {{ from: '15', type: numeric, factor: 0.001 }}\n"
    )
}

fn office(format: &str, dice: &mut Dice) -> Bridge {
    let bridge = Bridge::new();
    bridge.file("ours.yaml", mapping(format));
    let values = [("13", "1"), ("14", "yes"), ("15", "110")];
    bridge.load(
        one_point(format, "100", 1, 0, &values),
        "--mapping ours.yaml --source town",
    );
    bridge.sql(&format!(
        "alter table net.things add inspector text, alter geom type geometry using st_force3d(geom);
        insert into net.things (source, source_id, code, state, must, bore, geom)
        select source, n, code, state, must, bore, st_translate(geom, 10 * n, 0)
        from net.things, generate_series(2, {ROWS}) as n"
    ));
    for fid in 1..=ROWS {
        let texts = COLUMNS
            .map(|column| format!("{column} = $${column}{fid}_{}$$", dice.pick(&TEXT_ENDINGS)));
        bridge.sql(&format!(
            "update net.things set {} where fid = {fid};
            update net.things set {} where fid = {fid};
            update net.things set {} where fid = {fid}",
            texts.join(", "),
            dice.pick(&ODDITIES),
            dice.pick(&ODDITIES[3..]),
        ));
    }
    bridge
}

/// All of every row, but for one field.
fn rows_without(bridge: &Bridge, fid: usize, column: &str) -> Vec<String> {
    bridge.sql(&format!(
        "select to_jsonb(t) - 'geom' - case fid when {fid} then '{column}' else '' end, geom
        from net.things as t order by fid"
    ))
}

fn play(format: &str, encoding: &str, seed: u64) {
    let mut dice = Dice(seed);
    let bridge = office(format, &mut dice);
    let rules = bridge.run("mapping show net");
    let report = bridge.json(0, "checkout job --schema net --where 'fid > 1' --output .");
    let file = report["writable"]["file"].as_str().unwrap();
    let text = bridge.read(file, encoding).replace("windows-1250", "utf-8");

    let untouched = bridge.json(0, &format!("checkin {file} --keep"));
    assert_eq!(counts(&untouched), [0, 0, 0], "seed {seed}: {untouched}");
    assert_eq!(
        untouched["unchanged"], untouched["features"],
        "seed {seed}: {untouched}"
    );

    // The office changes other fields of the feature that the holder edits, and of all others.
    let fid = 2 + dice.below(ROWS - 1);
    let column = *dice.pick(&COLUMNS);
    bridge.run("release job");
    let office_column = COLUMNS.into_iter().find(|other| *other != column).unwrap();
    bridge.sql(&format!(
        "update net.things set {office_column} = 'office', geom = st_translate(geom, 1, 1)"
    ));
    let before = rows_without(&bridge, fid, column);
    let value = format!("select {column} from net.things where fid = {fid}");
    let old_value = bridge.sql(&value);

    // SXF has such a text in hexadecimal UTF-16.
    let (mut tag, mut new_tag) = (format!("{column}{fid}_"), "holder_".to_owned());
    if !text.contains(&tag) {
        [tag, new_tag] = [tag, new_tag].map(|text| in_hexadecimal(&text));
    }
    bridge.file("back", edited(&text, &tag, &new_tag));
    let receipt = bridge.json(0, "checkin back");
    assert_eq!(counts(&receipt), [0, 1, 0], "seed {seed}: {receipt}");
    assert!(bridge.sql(&value)[0].starts_with("holder_"), "seed {seed}");
    assert_eq!(rows_without(&bridge, fid, column), before, "seed {seed}");
    assert_eq!(bridge.contents("net").len(), 1, "seed {seed}");
    assert_eq!(bridge.run("mapping show net"), rules);

    bridge.run(&format!("undo {}", receipt["delivery"]));
    assert_eq!(bridge.sql(&value), old_value, "seed {seed}");
}

fn in_hexadecimal(text: &str) -> String {
    let units = text.bytes().map(|byte| format!("{byte:02X}00"));
    units.collect::<Vec<_>>().concat()
}

#[test]
fn check_outs_in_gas_xml() {
    seeds(3).for_each(|seed| play("gasxml", "windows-1250", seed));
}

#[test]
fn check_outs_in_swde() {
    seeds(3).for_each(|seed| play("swde", "iso-8859-2", seed));
}

#[test]
fn check_outs_in_tango() {
    seeds(3).for_each(|seed| play("tango", "windows-1250", seed));
}

#[test]
fn check_outs_in_sxf() {
    seeds(3).for_each(|seed| play("sxf", "windows-1251", seed));
}
