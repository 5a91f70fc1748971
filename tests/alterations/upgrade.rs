//! A database of an earlier release opens whole, and its work carries on.

use crate::support::files::{feature, valve, valves};
use crate::support::{Bridge, counts};
use crate::{KEYED, OWN, as_of, bore, change_flags, feed, rows, three_valves, warnings};

/// The migrations of version 1, each with a hash of its text as it was released.
const VERSION_1: [(&str, u64); 3] = [
    (
        include_str!("../../sql/migrations/0001_deliveries.sql"),
        0xe380_c837_864f_fdfb,
    ),
    (
        include_str!("../../sql/migrations/0002_history.sql"),
        0x1b9d_fe55_06a9_08e1,
    ),
    (
        include_str!("../../sql/migrations/0003_service.sql"),
        0xd859_39b8_67a3_a2e9,
    ),
];

/// What `version_1.sql` describes. Its delivery 2 is of the file `bore(1, "90")`.
fn version_1() -> Bridge {
    let bridge = Bridge::new();
    for (migration, _) in VERSION_1 {
        bridge.sql(&format!(
            "create schema if not exists geobridge; {migration}"
        ));
    }
    bridge.sql(include_str!("version_1.sql"));
    bridge.sql(&format!(
        "update geobridge.delivery set sha256 = encode(sha256($${}$$), 'hex') where id = 2",
        bore(1, "90")
    ));
    bridge
}

/// Does a job of each kind. The valves are in `table`, with their bore in `column`.
#[track_caller]
fn assert_work_carries_on(bridge: &Bridge, table: &str, column: &str) {
    assert_eq!(bridge.load(bore(1, "90"), "")["duplicate_of"], 2);
    assert!(bridge.run("show 2").contains("80"));
    let first = rows(
        bridge,
        "select finished_at from geobridge.delivery where id = 1",
    );
    let past = format!("select {column} from {}", as_of(table, &first));
    assert_eq!(rows(bridge, &past), "80 80 80");

    let text = feed(bridge, "--schema gasxml");
    assert_eq!(change_flags(&text).len(), 2, "{text}");
    assert!(
        text.contains("\"90\"") && text.contains("2000000001"),
        "{text}"
    );

    let locked = bridge.try_sql(&format!("delete from {table} where fid = 3"));
    assert!(locked.unwrap_err().contains("check-out job"));
    bridge.file("back", valves(&[feature("u", 3, "DN=70", "")]));
    let receipt = bridge.json(0, "checkin back --checkout job");
    assert_eq!(counts(&receipt), [0, 1, 0]);

    bridge.run("undo 2");
    bridge.sql(&format!(
        "set application_name = 'QGIS'; insert into {table} select * from {table} where fid = 2"
    ));
    let bores = format!("select {column} from {table} order by fid");
    assert_eq!(rows(bridge, &bores), "80 80 70 drawn 80");
    let synced = bridge.load(three_valves(), "--mode sync");
    assert_eq!(counts(&synced), [0, 1, 0]);
    assert!(warnings(&synced).is_empty(), "{synced}");
    assert_eq!(change_flags(&feed(bridge, "--schema gasxml")).len(), 2);

    bridge.file("own.yaml", KEYED);
    assert_eq!(counts(&bridge.load(bore(2, "50"), OWN)), [1, 0, 0]);
    bridge.run(&format!("export --format gasxml --output out {OWN}"));
    assert!(bridge.read("out", "windows-1250").contains("kept"));
    assert!(
        bridge
            .run("doctor")
            .contains("2 managed tables: 0 to follow, 0 to refuse")
    );
}

#[test]
fn the_released_migrations_are_as_they_were() {
    let hashes = VERSION_1.map(|(text, _)| xxhash_rust::xxh3::xxh3_64(text.as_bytes()));
    assert_eq!(hashes, VERSION_1.map(|(_, hash)| hash));
}

#[test]
fn version_1_is_upgraded_by_the_first_job() {
    let bridge = version_1();
    let contents = (bridge.contents("gasxml"), bridge.contents("net"));
    bridge.run("doctor");
    let version = "select max(number) from geobridge.migration";
    assert_eq!(rows(&bridge, version), "3");
    bridge.run("log");
    assert_ne!(rows(&bridge, version), "3");
    assert_eq!(
        (bridge.contents("gasxml"), bridge.contents("net")),
        contents
    );
    assert_work_carries_on(&bridge, "gasxml.ventil", "dn");
}

#[test]
fn a_dump_of_version_1_is_upgraded() {
    assert_work_carries_on(&version_1().restored(), "gasxml.ventil", "dn");
}

#[test]
fn renames_from_before_the_upgrade_are_followed() {
    let bridge = version_1();
    bridge.sql(
        "alter table gasxml.ventil rename dn to bore; alter table gasxml.ventil rename to valves",
    );
    assert_work_carries_on(&bridge, "gasxml.valves", "bore");
    let earlier = "select state->>'bore' from geobridge.earlier_version";
    assert_eq!(rows(&bridge, earlier), "65");
}

#[test]
fn a_table_that_lost_its_triggers_before_the_upgrade_is_taken_up() {
    let bridge = version_1();
    bridge.sql("drop trigger geobridge_update on gasxml.ventil");
    let receipt = bridge.load(bore(2, "50"), "");
    assert_eq!(counts(&receipt), [0, 1, 0]);
    assert_eq!(warnings(&receipt), ["table-taken-up"]);
}

#[test]
fn a_file_of_version_1_changes_only_what_its_holder_did() {
    let bridge = version_1();
    bridge.sql(
        "update geobridge.checkout set state = 'released';
        update geobridge.checkout_feature set locked = false,
            base = base || jsonb_build_object('dn', E'bell\\007');
        update gasxml.ventil set dn = 'office' where fid = 3",
    );
    // As that release wrote it: without a mark, and with the code of a character that XML forbids.
    let moved = valve("", 3, "DN=bellU+0007").replace("-699700", "-699701");
    bridge.file(
        "job.ecw.xml",
        valves(&[valve("", 2, "DN=bellU+0007"), moved]),
    );
    let receipt = bridge.json(0, "checkin job.ecw.xml");
    assert_eq!(counts(&receipt), [0, 1, 0]);
    let third = "select dn || st_x(poloha) from gasxml.ventil where fid = 3";
    assert_eq!(rows(&bridge, third), "office-699701");
}

#[test]
fn a_feed_of_version_1_takes_its_terms_from_its_next_file() {
    let bridge = version_1();
    bridge.sql("create table gasxml.backup as select * from gasxml.ventil");
    let export = "export --format gasxml --schema gasxml --feed city --output out";
    let report = bridge.json(0, export);
    assert_eq!(
        (&report["sequence"], &report["features"]),
        (&1.into(), &2.into())
    );
    assert_eq!(report["left_out_tables"][0], "backup");
    assert!(
        bridge
            .read("out", "windows-1250")
            .contains("file 1 follows 0")
    );

    // The reader has had valve 2 since before the upgrade, so the newcomer cannot have its key.
    bridge.load(valves(&[valve("", 2, "DN=other")]), "--source other");
    let report = bridge.json(0, export);
    assert_eq!(report["conversions"][0]["code"], "renumbered");
    assert!(
        !bridge
            .read("out", "windows-1250")
            .contains(r#"n="ID" v="2"/"#)
    );
}
