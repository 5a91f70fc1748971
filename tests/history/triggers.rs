//! Every change is recorded, whoever makes it and however.

use crate::support::Bridge;
use crate::support::files::{feature, valve, valves};
use crate::{bores, network, own_network};

fn now(bridge: &Bridge) -> String {
    bridge.sql("select clock_timestamp()").remove(0)
}

fn as_of(bridge: &Bridge, table: &str, time: &str) -> Vec<String> {
    bridge.sql(&format!(
        "select t::text from geobridge.as_of(null::{table}, '{time}') as t order by 1"
    ))
}

/// Prunes all that may go, and counts the entries that stay.
fn entries_after_pruning(bridge: &Bridge) -> String {
    bridge.run("prune --before now");
    let count = "select count(*) from geobridge.history";
    bridge.sql(count).remove(0)
}

/// Runs each statement, with the table for `@`, and asserts that the table's state before each can
/// be had afterwards.
#[track_caller]
fn remembers(bridge: &Bridge, table: &str, statements: &[&str]) {
    let mut states = Vec::new();
    for statement in statements {
        let time = now(bridge);
        let rows = bridge.sql(&format!("select t::text from {table} as t order by 1"));
        states.push((statement, time, rows));
        bridge.sql(&statement.replace('@', table));
    }
    for (statement, time, rows) in states {
        assert_eq!(as_of(bridge, table, &time), rows, "before {statement}");
    }
}

#[test]
fn every_kind_of_statement_is_recorded() {
    let bridge = network();
    assert_eq!(bridge.sql("select count(*) from geobridge.history"), ["0"]);
    assert!(as_of(&bridge, "gasxml.ventil", "2000-01-01").is_empty());
    let statements = [
        "update @ set poloha = st_translate(poloha, 0.1234567891, 0) where source_id = '1'",
        "update @ set source_id = '20' where source_id = '2'",
        "insert into @ (dn) values ('drawn')",
        "insert into @ (source, source_id) values ('default', '3'), ('default', '7')
            on conflict (source, source_id) do update set dn = 'upsert'",
        "merge into @ using (values ('4'), ('5'), ('8')) as s (id) on source_id = id
            when matched and id = '4' then delete
            when matched then update set dn = 'merged'
            when not matched then insert (source_id) values (id)",
        "with gone as (delete from @ where source_id = '6' returning source_id)
            insert into @ (source_id) select * from gone",
        "truncate @",
    ];
    remembers(&bridge, "gasxml.ventil", &statements);
}

#[test]
fn a_table_with_triggers_of_its_own_is_recorded_in_order() {
    let bridge = own_network();
    bridge.sql(
        "create function net.touch() returns trigger language plpgsql as 'begin
            update net.valves set touched = clock_timestamp() where no = new.no; return null; end';
        create trigger touch after insert or update of bore on net.valves
            for each row execute function net.touch()",
    );
    let statements = [
        "insert into @ (no) values (3)",
        "set timezone = 'Asia/Omsk'; update @ set bore = 1",
        "delete from @",
    ];
    remembers(&bridge, "net.valves", &statements);
}

#[test]
fn an_editor_needs_no_rights_on_the_history() {
    let bridge = network();
    let role = format!("editor_{}", std::process::id());
    let recorded = bridge.sql(&format!(
        "begin;
        create role {role};
        grant usage on schema gasxml to {role};
        grant all on gasxml.ventil to {role};
        set role {role};
        set search_path = gasxml;
        insert into ventil (dn) values ('1');
        update ventil set dn = '2' where dn = '1';
        truncate ventil;
        reset role;
        select changed_by, count(*), count(delivery) from geobridge.history group by 1;
        rollback"
    ));
    assert_eq!(recorded, [format!("{role}|9|0")]);
}

#[test]
fn the_history_follows_a_renamed_column() {
    let bridge = network();
    let time = now(&bridge);
    bridge.sql("update gasxml.ventil set dn = '100'");
    bridge.sql("alter table gasxml.ventil rename dn to bore; alter table gasxml.ventil add dn int");
    let past =
        format!("select distinct bore, dn from geobridge.as_of(null::gasxml.ventil, '{time}')");
    assert_eq!(bridge.sql(&past), ["80|"]);
}

#[test]
fn show_lists_a_delivery_value_by_value() {
    let bridge = network();
    bridge.load(
        valves(&[
            feature("u", 1, "DN=100", ""),
            feature("d", 2, "", ""),
            valve("i", 7, "DN=50"),
        ]),
        "",
    );
    bridge.sql("update gasxml.ventil set dn = 'later'");
    let shown = bridge.run("show 2");
    for line in [
        r#"dn: "80" -> "100""#,
        "deleted ventil default/2",
        "POINT(-699300 -1050000)",
    ] {
        assert!(shown.contains(line), "{line} in {shown}");
    }
    assert!(
        !shown.contains("later") && !shown.contains("stav: \"ok\" ->"),
        "{shown}"
    );
    let first_load = bridge.run("show 1 --json");
    assert_eq!(first_load.matches(r#""after":"80""#).count(), 6);
    bridge.exits(2, "show 9");
}

#[test]
fn pruning_stops_at_a_feed_and_at_an_open_check_out() {
    let bridge = network();
    bridge.load(valves(&[feature("u", 5, "DN=1", "")]), "");
    bridge.run("export --format gasxml --feed city --output out");
    bridge.sql("update gasxml.ventil set dn = '2' where source_id = '5'");
    bridge.run(&format!(
        "checkout west --schema gasxml {} --output .",
        crate::WEST
    ));
    bridge.sql("update gasxml.ventil set dn = '3' where source_id = '5'");
    assert_eq!(entries_after_pruning(&bridge), "2");
    bridge.run("feeds --drop city");
    assert_eq!(entries_after_pruning(&bridge), "1");
    bridge.run("release west");
    assert_eq!(entries_after_pruning(&bridge), "0");
    let receipt = bridge.exits(1, "undo 2 --json").out;
    assert!(receipt.contains("history-pruned"), "{receipt}");
    let since = "export --format gasxml --since 1 --output out";
    let said = bridge.exits(2, since).err;
    assert!(said.contains("pruned"), "{said}");
    assert_eq!(bores(&bridge), "1:80 2:80 3:80 4:80 5:3 6:80");
}
