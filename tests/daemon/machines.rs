//! Several daemons, several servers, and a role with few rights.

use rustix::process::Signal;

use crate::harness::{
    Daemon, Gate, assert_chain_applied, count_receipts, drop_chain, folder, link_of_chain, log_of,
    one_valve, receipt,
};
use crate::support::cluster::Cluster;
use crate::support::files::{sxf, well};
use crate::support::{Bridge, wait};

#[test]
fn one_daemon_takes_over_when_the_other_dies() {
    let bridge = Bridge::new();
    drop_chain(&bridge, 20);
    let first = Daemon::start(&bridge, &folder(""));
    receipt(&bridge, "drop/processed/0001.xml");
    let second = Daemon::start(&bridge, &folder(""));
    second.logs("watching");
    drop(first);
    assert_chain_applied(&bridge, 20);
}

#[test]
fn a_daemon_that_wakes_without_its_lock_touches_nothing() {
    let bridge = Bridge::new();
    let mut gate = Gate::close(&bridge);
    bridge.file("drop/1.xml", one_valve(1));
    let frozen = Daemon::start(&bridge, &folder(""));
    gate.await_import();
    frozen.signal(Signal::STOP);
    gate.cut_connection();
    drop(gate);
    let other = Daemon::start(&bridge, &folder(""));
    receipt(&bridge, "drop/processed/1.xml");
    other.stop();
    bridge.file("drop/1.xml", one_valve(2));
    frozen.signal(Signal::CONT);
    wait("the new file is applied", || {
        count_receipts(&bridge, "drop/processed") == 2
    });
    assert_eq!(
        log_of(&bridge),
        ["sent|applied", "1.xml|applied", "1.xml|applied"]
    );
    assert_eq!(bridge.read("drop/processed/1.xml", "utf-8"), one_valve(1));
}

#[test]
fn files_wait_for_a_database_that_is_down_at_the_start() {
    let cluster = Cluster::with_postgis();
    cluster.stop();
    let bridge = Bridge::at(&cluster.url("gis"));
    drop_chain(&bridge, 2);
    let daemon = Daemon::start(&bridge, &folder(""));
    daemon.logs("will be tried again");
    bridge.exits(3, "run --check");
    cluster.start();
    assert_chain_applied(&bridge, 2);
    cluster.stop();
    daemon.stop();
}

#[test]
fn exports_read_from_a_standby_and_the_daemon_follows_its_promotion() {
    let primary = Cluster::with_postgis();
    let standby = primary.standby();
    let bridge = Bridge::at(&Cluster::url_of_any(&[&standby, &primary], "gis"));
    let export = format!(
        "exports: [{{ name: all, output: all.xml, format: gasxml, database: '{}' }}]",
        standby.url("gis")
    );
    bridge.file("drop/1.xml", link_of_chain(1));
    let _daemon = Daemon::start(&bridge, &(folder("") + &export));
    receipt(&bridge, "drop/processed/1.xml");
    wait("the standby has the table", || {
        standby.sql("gis", "select to_regclass('gasxml.ventil')") == "gasxml.ventil"
    });
    standby.sql("gis", "select pg_wal_replay_pause()");
    bridge.load(one_valve(100), "");
    assert_eq!(bridge.json(0, "run --export all")["features"], 1);
    standby.sql("gis", "select pg_wal_replay_resume()");
    primary.stop();
    bridge.file("drop/2.xml", link_of_chain(2));
    standby.promote();
    assert_eq!(receipt(&bridge, "drop/processed/2.xml")["updated"], 1);
    assert_eq!(bridge.json(0, "run --export all")["features"], 3);
}

#[test]
fn the_grants_in_the_manual_are_enough() {
    let cluster = Cluster::with_postgis();
    cluster.sql("gis", &grants(0));
    let bridge = Bridge::at(&cluster.url("gis").replace("postgres@", "geobridge@"));
    bridge.file("drop/sheet.txt", sxf("N-38-1", &[well(1, "well")]));
    drop_chain(&bridge, 5);
    let export = "exports: [{ name: feed, output: feed.xml, format: gasxml, differential: true }]";
    let daemon = Daemon::start(&bridge, &(folder("") + export));
    receipt(&bridge, "drop/processed/0005.xml");
    receipt(&bridge, "drop/processed/sheet.txt");
    bridge.run("run --check");
    assert_eq!(bridge.json(0, "run --export feed")["features"], 4);
    bridge.run("checkout job --schema gasxml --output out");
    bridge.run("checkin out/job.ecw.xml");
    daemon.stop();
}

#[test]
fn the_grants_in_the_manual_are_enough_for_a_table_of_the_users() {
    let cluster = Cluster::with_postgis();
    cluster.sql(
        "gis",
        "create schema net; create table net.valves (id integer primary key, state text)",
    );
    cluster.sql("gis", &(grants(0) + &grants(1)));
    let bridge = Bridge::at(&cluster.url("gis").replace("postgres@", "geobridge@"));
    let table = "{ table: valves, match: ventil, key: { id: ID }, columns: { state: Stav } }";
    bridge.file(
        "net.yaml",
        format!("format: gasxml\nschema: net\ntables: [{table}]"),
    );
    drop_chain(&bridge, 5);
    let _daemon = Daemon::start(&bridge, &folder(", mapping: net.yaml"));
    assert_chain_applied(&bridge, 5);
    assert_eq!(
        bridge.sql("select id from net.valves order by 1"),
        ["1", "3", "4", "5"]
    );
}

/// The manual's blocks of SQL, from 0.
fn grants(block: usize) -> String {
    let rest = include_str!("../../docs/operations.md")
        .split("```sql\n")
        .nth(block + 1)
        .unwrap();
    rest.split_once("```").unwrap().0.to_owned()
}
