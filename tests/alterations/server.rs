//! Settings of the server, the database and the role, of which geobridge may assume none.

use crate::support::cluster::Cluster;
use crate::support::files::{feature, valves};
use crate::support::{Bridge, counts};
use crate::{
    KEYED, OWN, as_of, assert_import_stops, bore, change_flags, feed, network, now, own_table,
    rows, three_valves,
};

#[test]
fn an_applied_file_outlives_a_crash_under_asynchronous_commit() {
    let cluster = Cluster::with_postgis();
    let bridge = Bridge::at(&cluster.url("gis"));
    bridge.load(three_valves(), "");
    cluster.configure(&["synchronous_commit = off", "wal_writer_delay = 10s"]);
    cluster.restart();
    for key in 4..=6 {
        bridge.load(bore(key, "50"), "");
        cluster.crash();
        cluster.start();
        let count = rows(&bridge, "select count(*) from gasxml.ventil");
        assert_eq!(count, key.to_string());
    }
}

#[test]
fn unusual_defaults_change_no_result() {
    let bridge = Bridge::new();
    for setting in [
        "datestyle = 'German, DMY'",
        "standard_conforming_strings = off",
        "array_nulls = off",
        "transform_null_equals = on",
        "quote_all_identifiers = on",
        "bytea_output = escape",
        "extra_float_digits = -10",
        "client_encoding = latin2",
        "default_transaction_isolation = serializable",
        "idle_in_transaction_session_timeout = 1",
        "search_path = nowhere",
    ] {
        bridge.alter_database(&format!("set {setting}"));
    }
    bridge.load(three_valves(), "");
    feed(&bridge, "--schema gasxml");
    let changes = [feature("u", 1, r"DN=a\'Ж", ""), feature("d", 2, "", "")];
    assert_eq!(counts(&bridge.load(valves(&changes), "")), [0, 1, 1]);
    let text = feed(&bridge, "--schema gasxml");
    assert_eq!(change_flags(&text), "du");
    assert!(text.contains(r"a\"), "{text}");
    bridge.run("undo 2");
    assert_eq!(counts(&bridge.load(three_valves(), "--force")), [0; 3]);
}

#[test]
fn a_session_that_fires_no_triggers_is_refused() {
    let bridge = network();
    bridge.alter_database("set session_replication_role = replica");
    assert_import_stops(&bridge, &bore(1, "90"), "", &["session_replication_role"]);
}

#[test]
fn every_job_works_under_a_publication_of_all_tables() {
    let bridge = Bridge::new();
    bridge.sql("create publication everything for all tables");
    bridge.load(three_valves(), "");
    bridge.load(bore(1, "90"), "");
    bridge.run("undo 2");
    bridge.run("checkout job --schema gasxml --output job");
    bridge.run("checkin job/job.ecw.xml");
    bridge.sql("alter table gasxml.ventil rename dn to bore; delete from gasxml.ventil");
    feed(&bridge, "--schema gasxml");
    bridge.run(&format!("prune --before '{}'", now(&bridge)));
    assert_eq!(rows(&bridge, "select count(*) from geobridge.history"), "0");
}

#[test]
fn a_role_called_geobridge_does_not_hide_the_users_tables() {
    let cluster = Cluster::with_postgis();
    cluster.sql(
        "gis",
        "create role geobridge login; grant create on database gis to geobridge;
        create schema net authorization geobridge;
        create table public.delivery (no int); grant insert on public.delivery to geobridge;
        set role geobridge;
        create table net.valves (no int primary key, bore text, place geometry(Point, 5514));
        create function net.note() returns trigger language plpgsql as $$
        begin insert into delivery (no) values (new.no); return null; end $$;
        create trigger note after insert on net.valves for each row execute function net.note()",
    );
    let bridge = Bridge::at(&cluster.url("gis").replace("postgres@", "geobridge@"));
    bridge.file("own.yaml", KEYED);
    bridge.load(three_valves(), OWN);
    assert_eq!(cluster.sql("gis", "select count(*) from delivery"), "3");
}

#[test]
fn a_default_of_another_type_is_cast() {
    let bridge = own_table("no int primary key, bore text default 25", KEYED);
    bridge.load(valves(&[feature("", 1, "", "")]), OWN);
    assert_eq!(rows(&bridge, "select bore from net.valves"), "25");
}

/// The blocks of SQL in the manual's page on operations: two for geobridge, and two for editors.
fn manuals_grants() -> Vec<&'static str> {
    let blocks = include_str!("../../docs/operations.md")
        .split("```sql")
        .skip(1);
    blocks.filter_map(|rest| rest.split("```").next()).collect()
}

#[test]
fn the_manuals_grants_are_enough_for_geobridge_and_for_an_editor() {
    let [for_service, _, for_editing, for_history] = manuals_grants()[..] else {
        panic!("the page has other blocks of SQL");
    };
    let cluster = Cluster::with_postgis();
    let [service, editor] = ["geobridge@", "olga@"]
        .map(|user| Bridge::at(&cluster.url("gis").replace("postgres@", user)));
    cluster.sql("gis", for_service);
    service.load(three_valves(), "--schema gas");
    cluster.sql("gis", for_editing);
    cluster.sql("gis", "create role olga login in role editors");
    service.load(three_valves().replace("ventil", "later"), "--schema gas");

    let before = now(&service);
    for table in ["gas.ventil", "gas.later"] {
        editor.sql(&format!(
            "set application_name = 'QGIS';
            insert into {table} select * from {table} where fid = 1;
            insert into {table} (fid) values (nextval('{table}_fid_seq'));
            update {table} set dn = '90'; delete from {table} where fid = 2"
        ));
    }
    let editors = "select distinct changed_by from geobridge.history";
    assert_eq!(rows(&service, editors), "olga");

    cluster.sql("gis", for_history);
    service.sql("alter table gas.ventil alter dn type int using dn::int");
    let past = format!("select dn from {}", as_of("gas.ventil", &before));
    assert_eq!(rows(&editor, &past), "80 80 80");
}

#[test]
fn a_timeout_for_everybody_does_not_stop_a_file() {
    let bridge = own_table("no int primary key, bore text", KEYED);
    bridge.sql("alter table net.valves add slow text default pg_sleep(0.8)::text");
    bridge.alter_database("set statement_timeout = '2s'");
    assert_eq!(counts(&bridge.load(three_valves(), OWN)), [3, 0, 0]);
}

#[test]
fn a_session_that_another_geobridge_has_left_its_settings_in_is_refused() {
    let bridge = network();
    bridge.alter_database("set geobridge.session = on");
    assert_import_stops(&bridge, &bore(1, "90"), "", &["session mode"]);
}
