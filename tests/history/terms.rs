//! What a feed's first file fixes, and what may be added to it.

use serde_json::{Value, json};

use crate::support::files::{feature, gas, tango, tango_point, valve, valves};
use crate::support::{Bridge, counts};
use crate::{as_gas_xml, network, own_network};

const FEED: &str = "export --format gasxml --schema gasxml --feed city --output out";

fn sent_text(bridge: &Bridge) -> String {
    bridge.read("out", "windows-1250")
}

fn deletions(bridge: &Bridge) -> Value {
    serde_json::from_str(&bridge.read("out.deleted.json", "utf-8")).unwrap()
}

fn rules(columns: &str, more: &str) -> String {
    format!(
        "format: gasxml\nschema: gasxml\n{more}
tables: [{{ table: ventil, match: ventil, columns: {{ {columns} }} }}]"
    )
}

#[test]
fn a_table_that_people_made_joins_only_when_it_is_added() {
    let bridge = network();
    bridge.run(FEED);
    bridge.sql(
        "create table gasxml.backup as select * from gasxml.ventil;
        create table gasxml.benches (id int primary key); insert into gasxml.benches values (7);
        create table gasxml.layer_styles (id int primary key)",
    );
    bridge.load(gas("hydrant", &[valve("", 1, "")]), "");
    let report = bridge.json(0, FEED);
    assert_eq!(report["tables"], json!({"hydrant": 1, "ventil": 0}));
    assert_eq!(report["left_out_tables"], json!(["backup", "benches"]));
    assert!(!bridge.run("doctor").contains("backup"));

    assert!(
        bridge
            .exits(2, "feeds --add city --table stools")
            .err
            .contains("no table stools")
    );
    bridge.run("feeds --add city --table benches");
    assert_eq!(bridge.json(0, FEED)["tables"]["benches"], 1);
    let whole = bridge.json(0, "export --format gpkg --schema gasxml --output out");
    assert_eq!(whole["tables"].get("layer_styles"), None);
}

#[test]
fn a_conversion_table_may_be_added_to_but_not_changed() {
    let bridge = network();
    let feed = |columns: &str, more: &str, status| {
        bridge.file(
            "city.yaml",
            rules(columns, &format!("unmapped: skip\n{more}")),
        );
        bridge.exits(status, &format!("{FEED} --mapping city.yaml"))
    };
    feed("dn: DN", "", 0);
    assert!(!sent_text(&bridge).contains("Stav"));
    for (columns, more) in [
        ("dn: Bore", ""),
        ("dn: { from: DN, factor: 2 }", ""),
        ("stav: Stav", ""),
        ("dn: DN", "file: { negate: true }"),
    ] {
        let said = feed(columns, more, 2).err;
        assert!(said.contains("feeds --drop city"), "{said}");
    }
    assert!(
        feed("dn: { from: DN, comment: bore }", "", 0)
            .out
            .contains("0 features")
    );
    assert!(feed("dn: DN, stav: State", "", 0).out.contains("6 updated"));
    assert!(sent_text(&bridge).contains(r#"<p n="State" v="ok"/>"#));

    // Without the flag, the feed still holds back what its table does not name.
    bridge.load(valves(&[valve("", 1, "Phone=555")]), "");
    bridge.run(FEED);
    assert!(!sent_text(&bridge).contains("555"));
    assert!(
        bridge
            .exits(2, &format!("{FEED} --srid 4326"))
            .err
            .contains("SRID 5514")
    );
    assert!(
        bridge
            .exits(2, &format!("{FEED} --setting arcs=split"))
            .err
            .contains("arcs")
    );
}

#[test]
fn a_table_that_skips_holds_back_columns_and_kept_attributes_in_any_format() {
    let bridge = own_network();
    bridge.sql("update net.valves set touched = '2020-01-01 12:00Z'");
    let public = bridge.read("own.yaml", "utf-8") + "\nunmapped: skip";
    bridge.file("public.yaml", public);
    for format in ["gasxml", "geojson"] {
        bridge.run(&format!(
            "export --format {format} --mapping public.yaml --output out"
        ));
        let text = sent_text(&bridge);
        assert!(
            text.contains("80") && !text.contains("Note") && !text.contains("2020"),
            "{text}"
        );
    }
    assert!(as_gas_xml(&bridge, "--mapping own.yaml").contains("Note"));
}

#[test]
fn a_gis_feed_keeps_its_names_and_lists_its_deletions() {
    let bridge = own_network();
    let feed = "export --format geojson --schema net --feed city --output out";
    bridge.run(feed);
    bridge.sql(
        "alter table net.valves rename bore to dn; alter table net.valves rename to taps;
        update net.taps set dn = 90; delete from net.taps where no = 2",
    );
    assert_eq!(bridge.json(0, feed)["deletions_file"], "out.deleted.json");
    let text = sent_text(&bridge);
    assert!(
        text.contains(r#""name":"valves""#) && text.contains(r#""bore":90"#),
        "{text}"
    );
    let deleted = json!([{"table": "valves", "source": "default", "source_id": "2"}]);
    assert_eq!(deletions(&bridge), deleted);
    bridge.run(feed);
    assert!(!bridge.path("out.deleted.json").exists());
}

#[test]
fn a_dropped_column_is_reported_once() {
    let bridge = network();
    bridge.run(FEED);
    bridge.sql("alter table gasxml.ventil drop stav");
    assert_eq!(
        bridge.json(0, FEED)["dropped_columns"],
        json!(["ventil.stav"])
    );
    assert_eq!(bridge.json(0, FEED).get("dropped_columns"), None);
}

#[test]
fn a_table_that_is_dropped_and_filled_again_replaces_the_readers() {
    let (bridge, reader) = (network(), Bridge::new());
    let send = || {
        let report = bridge.json(0, FEED);
        assert_eq!(report["dropped_tables"], 0);
        reader.load(bridge.bytes("out"), "")
    };
    send();
    bridge.sql("drop table gasxml.ventil");
    bridge.load(
        valves(&[valve("", 2, "DN=1;Stav=ok"), valve("", 9, "DN=1;Stav=ok")]),
        "",
    );
    assert_eq!(counts(&send()), [1, 1, 5]);
    assert_eq!(reader.contents("gasxml"), bridge.contents("gasxml"));
}

#[test]
fn a_deletion_without_a_record_has_its_composite_key() {
    let (bridge, reader) = (Bridge::new(), Bridge::new());
    let keyed = |number| format!(r#"<f><k n="TOWN" v="A|B"/><k n="NO" v="{number}"/></f>"#);
    bridge.load(valves(&[keyed(1), keyed(2)]), "");
    for edit in ["select", "delete from gasxml.ventil where fid = 1"] {
        bridge.sql(&format!(
            "alter table gasxml.ventil disable trigger user; {edit};
            alter table gasxml.ventil enable trigger user"
        ));
        bridge.run(FEED);
        reader.load(bridge.bytes("out"), "");
    }
    assert_eq!(reader.contents("gasxml"), bridge.contents("gasxml"));
    assert_eq!(bridge.json(0, FEED)["features"], 0);
}

#[test]
fn a_row_without_a_key_stays_behind_until_it_has_one() {
    let bridge = own_network();
    bridge.sql(
        "alter table net.valves drop constraint valves_pkey, alter no drop not null,
        add unique (no)",
    );
    let feed = "export --format gasxml --mapping own.yaml --feed city --output out";
    bridge.run(feed);
    bridge.sql("insert into net.valves (bore) values (50)");
    bridge.exits(1, &format!("{feed} --strict"));
    let report = bridge.json(0, feed);
    assert_eq!(report["features"], 0);
    assert_eq!(report["conversions"][0]["code"], "row-without-key");
    bridge.sql("update net.valves set no = 3 where no is null");
    assert_eq!(counts(&bridge.json(0, feed)), [1, 0, 0]);
}

#[test]
fn objects_without_a_key_of_their_own_get_one_that_lasts() {
    let (bridge, reader) = (Bridge::new(), Bridge::new());
    let point = |key, east, note| tango_point("DLI", key, east, &format!("C,NOTE={note}\n"));
    let objects = [point("", 0, "a"), point("7", 1, "b"), point("7", 2, "c")];
    bridge.load(tango(&objects), "--source survey");
    for edit in [
        "select",
        "update tango.points set note = upper(note) where note <> 'b'",
    ] {
        bridge.sql(edit);
        bridge.run("export --format tango --feed city --output out");
        reader.load(bridge.bytes("out"), "");
    }
    assert_eq!(
        reader.sql("select note from tango.points order by st_x(geom)"),
        ["A", "b", "C"]
    );
}

#[test]
fn a_feed_without_terms_goes_on_naming_an_object_without_a_key_as_an_export_does() {
    let (bridge, reader) = (Bridge::new(), Bridge::new());
    let object = tango_point("DLI", "", 0, "C,NOTE=a\n");
    bridge.load(tango(&[object]), "--source survey");
    bridge.run("export --format tango --output out");
    reader.load(bridge.bytes("out"), "--source city");

    let feed = "export --format tango --feed city --output out";
    bridge.run(feed);
    bridge.sql(
        "update geobridge.feed set terms = null, sequence = 0, sent = 0;
        truncate geobridge.feed_file, geobridge.feed_feature",
    );
    for note in ["b", "c"] {
        bridge.sql(&format!("update tango.points set note = '{note}'"));
        bridge.run(feed);
        reader.load(bridge.bytes("out"), "--source city");
        assert_eq!(reader.sql("select note from tango.points"), [note]);
    }
}

#[test]
fn keyed_tables_with_equal_keys_stay_apart_in_sxf() {
    let (bridge, reader) = (own_network(), Bridge::new());
    bridge.sql(
        "create table net.taps (like net.valves including all);
        insert into net.taps select no, 1, null, st_translate(place, 0, 9) from net.valves",
    );
    bridge.load(
        valves(&[feature("u", 1, "DN=81", "")]),
        "--mapping own.yaml",
    );
    for edit in ["select", "update net.taps set bore = 2 where no = 2"] {
        bridge.sql(edit);
        bridge.run("export --format sxf --schema net --feed city --output out");
        reader.load(bridge.bytes("out"), "");
    }
    let places = "select st_y(geom) + 1050000 from sxf.points order by 1";
    assert_eq!(reader.sql(places), ["0", "0", "9", "9"]);
}

#[test]
fn a_deleted_features_identifier_is_free_until_another_takes_it() {
    let (bridge, reader) = (network(), Bridge::new());
    let send = |edit: &str| {
        bridge.sql(edit);
        bridge.run(FEED);
        reader.load(bridge.bytes("out"), "");
    };
    send("select");
    send("update gasxml.ventil set source = 'town'");
    assert_eq!(reader.contents("gasxml"), bridge.contents("gasxml"));

    bridge.fix_new_keys();
    send("insert into gasxml.ventil (source, source_id, dn) values ('default', '1', 'back')");
    let ends = "select source_id, dn from gasxml.ventil where source_id = '1' or dn = 'back'";
    assert_eq!(reader.sql(ends), ["1|80", "2000000001|back"]);
}
