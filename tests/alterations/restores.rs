//! A database that has been dumped and restored has other oids and transaction numbers.

use crate::support::cluster::{Cluster, dump, restore};
use crate::support::files::{feature, valve, valves};
use crate::support::{Bridge, counts};
use crate::{as_of, bore, change_flags, feed, network, now, rows, warnings};

#[test]
fn history_feeds_and_locks_carry_on_in_the_same_cluster_or_another() {
    let cluster = Cluster::create();
    cluster.start();
    cluster.sql("postgres", "create database gis");
    for restored in [Bridge::new(), Bridge::at(&cluster.url("gis"))] {
        let bridge = network();
        let before = now(&bridge);
        feed(&bridge, "--schema gasxml");
        bridge.load(bore(1, "90"), "");
        bridge.run("checkout job --schema gasxml --where 'fid = 3' --output job");
        restore(&restored.url, &dump(&bridge.url, &[]));

        // Staff are at work before geobridge has seen the new database.
        restored.sql("update gasxml.ventil set dn = 'edited' where fid = 2");
        let locked = restored.try_sql("delete from gasxml.ventil where fid = 3");
        assert!(locked.unwrap_err().contains("check-out job"));
        let past = format!("select dn from {}", as_of("gasxml.ventil", &before));
        assert_eq!(rows(&restored, &past), "80 80 80");

        let text = feed(&restored, "--schema gasxml");
        assert_eq!(change_flags(&text), "**");
        assert!(text.contains("edited") && text.contains("\"90\""), "{text}");
        assert_eq!(restored.load(bore(1, "90"), "")["status"], "duplicate");
        assert!(warnings(&restored.load(bore(4, "50"), "")).is_empty());
        restored.run("undo 2");
        restored.file("back", bore(3, "70"));
        let receipt = restored.json(0, "checkin back --checkout job");
        assert_eq!(counts(&receipt), [0, 1, 0]);
        let bores = "select dn from gasxml.ventil order by fid";
        assert_eq!(rows(&restored, bores), "80 edited 70 50");
    }
}

#[test]
fn columns_are_followed_though_a_restore_has_numbered_them_anew() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "A=a;B=b;C=c")]), "");
    let before = now(&bridge);
    bridge.load(valves(&[feature("u", 1, "B=b2;C=c2", "")]), "");
    bridge.sql("alter table gasxml.ventil drop a; alter table gasxml.ventil rename b to early");

    let restored = bridge.restored();
    restored.sql("alter table gasxml.ventil rename c to late");
    let past = format!(
        "select early, late from {}",
        as_of("gasxml.ventil", &before)
    );
    assert_eq!(rows(&restored, &past), "b|c");
    restored.run("undo 2");
    restored.load(valves(&[feature("u", 1, "C=c3", "")]), "");
    let present = "select early, late from gasxml.ventil";
    assert_eq!(rows(&restored, present), "b|c3");
}

#[test]
fn a_copy_of_the_database_draws_other_identifiers() {
    let bridge = network();
    let copy = bridge.restored();
    copy.run("log");
    let draw = "insert into gasxml.ventil (dn) values ('drawn') returning source_id";
    assert_ne!(bridge.sql(draw), copy.sql(draw));
}
