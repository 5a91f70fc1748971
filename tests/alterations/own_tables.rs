//! What people build into and around their own tables: partitions, policies, triggers, foreign keys
//! and views.

use crate::support::files::{feature, valve, valves};
use crate::support::{Bridge, counts, problems};
use crate::{
    KEYED, OWN, as_of, assert_import_stops, assert_stops, bore, change_flags, feed, now,
    own_network, own_table, rows, three_valves, warnings,
};

fn partitioned() -> Bridge {
    let bridge = Bridge::new();
    bridge.sql(
        "create schema net;
        create table net.valves (no int primary key, bore text, place geometry(Point, 5514))
            partition by range (no);
        create table net.low partition of net.valves for values from (0) to (3);
        create table net.high partition of net.valves for values from (3) to (10)",
    );
    bridge.file("own.yaml", KEYED);
    bridge.load(three_valves(), OWN);
    feed(&bridge, OWN);
    bridge
}

#[test]
fn an_edit_of_a_partition_is_recorded_once_and_held_to_the_locks() {
    let bridge = partitioned();
    bridge.sql("update net.low set bore = '90' where no = 1; truncate net.high");
    assert_eq!(change_flags(&feed(&bridge, OWN)), "du");
    bridge.sql("update net.valves set no = 7 where no = 1");
    assert_eq!(change_flags(&feed(&bridge, OWN)), "di");

    bridge.run(&format!("checkout job {OWN} --where 'no = 2' --output job"));
    for statement in ["delete from net.low", "truncate net.low"] {
        assert!(bridge.try_sql(statement).unwrap_err().contains("job"));
    }
}

#[test]
fn a_new_partition_gets_triggers_and_one_with_rows_is_fed() {
    let bridge = partitioned();
    bridge.sql("create table net.teens partition of net.valves for values from (10) to (20)");
    assert!(warnings(&bridge.load(bore(10, "50"), OWN)).is_empty());
    bridge.sql("insert into net.teens (no) values (11)");
    assert_eq!(change_flags(&feed(&bridge, OWN)), "ii");

    bridge.sql(
        "create table net.later (like net.valves); insert into net.later values (20, 'attached');
        alter table net.valves attach partition net.later for values from (20) to (30)",
    );
    assert!(feed(&bridge, OWN).contains("attached"));
}

#[test]
fn inheritance_and_unlogged_tables_are_refused_by_name() {
    for (alteration, word) in [
        (
            "create table net.child () inherits (net.valves)",
            "net.child",
        ),
        (
            "create table net.parent (bore text); alter table net.valves inherit net.parent",
            "net.parent",
        ),
        ("alter table net.valves set unlogged", "set logged"),
    ] {
        let bridge = own_network();
        bridge.sql(alteration);
        assert_import_stops(&bridge, &bore(1, "90"), OWN, &["net.valves", word]);
    }
}

#[test]
fn row_security_stops_each_job_until_geobridge_sees_every_row() {
    let admin = own_table("no int primary key, bore text", KEYED);
    let (role, service) = admin.new_role();
    admin.sql(&format!(
        "grant usage on schema net to {role};
        grant select, insert, update, delete, trigger on net.valves to {role}"
    ));
    service.file("own.yaml", KEYED);
    service.load(three_valves(), OWN);
    feed(&service, OWN);
    admin.sql(
        "alter table net.valves enable row level security;
        create policy most on net.valves using (no <> 1)",
    );

    let words = &["net.valves", "row security"];
    assert_import_stops(&service, &bore(1, "90"), OWN, words);
    for line in [
        &format!("export --format gasxml --feed city --output out {OWN}"),
        &format!("checkout job --output job {OWN}"),
        "undo 1",
    ] {
        assert_stops(&service, line, words);
    }
    admin.sql(&format!(
        "create policy geobridge on net.valves to {role} using (true)"
    ));
    assert_eq!(counts(&service.load(bore(1, "90"), OWN)), [0, 1, 0]);
    assert_eq!(change_flags(&feed(&service, OWN)), "u");
}

#[test]
fn keys_that_are_corrected_by_hand_take_their_details_along() {
    let bridge = own_table("no int primary key deferrable, bore text", KEYED);
    bridge.load(
        valves(&[1, 2].map(|key| valve("", key, &format!("Note=of {key}")))),
        OWN,
    );
    bridge.sql("update net.valves set no = 3 - no; update net.valves set no = 9 where no = 2");
    bridge.run(&format!(
        "export --format gasxml --output out {OWN} --where 'no = 9'"
    ));
    let text = bridge.read("out", "windows-1250");
    assert!(text.contains(r#"v="9""#) && text.contains("of 1"), "{text}");
}

#[test]
fn a_key_that_a_trigger_gives_is_the_one_remembered() {
    let unkeyed = KEYED.replace("    key: { no: ID }\n", "");
    let bridge = own_table("id text primary key default 'none', bore text", &unkeyed);
    bridge.sql(
        "create sequence net.labels;
        create function net.label() returns trigger language plpgsql as $$
        begin new.id := 'V' || nextval('net.labels'); return new; end $$;
        create trigger label before insert on net.valves
        for each row execute function net.label()",
    );
    bridge.load(three_valves(), OWN);
    assert_eq!(counts(&bridge.load(bore(2, "90"), OWN)), [0, 1, 0]);
    let all = "select id, bore from net.valves order by 1";
    assert_eq!(rows(&bridge, all), "V1|80 V2|90 V3|80");
}

#[test]
fn an_undo_is_refused_if_it_would_reach_other_rows() {
    for action in ["cascade", "set null"] {
        let bridge = own_network();
        bridge.load(bore(4, "50"), OWN);
        bridge.sql(&format!(
            "create table net.repairs (valve int references net.valves on delete {action});
            insert into net.repairs values (1), (4)"
        ));
        let receipt = bridge.json(1, "undo 2");
        assert_eq!(problems(&receipt, "error"), ["undo-cascades"]);
        assert!(receipt.to_string().contains("net.repairs"));
        assert_eq!(rows(&bridge, "select * from net.repairs"), "1 4");

        bridge.sql("delete from net.repairs where valve = 4");
        bridge.run("undo 2");
    }
}

#[test]
fn a_view_is_exported_whole_and_takes_no_file() {
    let bridge = own_network();
    bridge.sql("create view net.odd as select * from net.valves where no % 2 = 1");
    bridge.file("odd.yaml", KEYED.replace("valves", "odd"));
    bridge.run("export --format gasxml --mapping odd.yaml --output out");
    assert_eq!(bridge.read("out", "windows-1250").matches("<k ").count(), 2);
    bridge.run("export --format geojson --schema net --table odd --output out.json");
    assert_eq!(bridge.read("out.json", "utf-8").matches("bore").count(), 2);

    let change = valves(&[feature("u", 1, "DN=90", "")]);
    assert_eq!(bridge.refused(change, "--mapping odd.yaml").len(), 1);
    assert_eq!(rows(&bridge, "select bore from net.odd"), "80 80");
}

#[test]
fn a_column_fid_of_the_users_goes_into_a_geopackage_as_it_is() {
    let bridge = own_table("no int primary key, fid int", KEYED);
    bridge.sql("insert into net.valves values (1, 5), (2, 5), (3, null)");
    bridge.run("export --format gpkg --schema net --output out.gpkg");
    let package = rusqlite::Connection::open(bridge.path("out.gpkg")).unwrap();
    let query = "select count(*) || ' ' || sum(fid) from valves";
    let totals: String = package.query_row(query, [], |row| row.get(0)).unwrap();
    assert_eq!(totals, "3 10");
}

/// Names that geobridge's own statements give to their columns and rows.
const STATEMENT_WORDS: &str = "after agreed before changed child class count delivery depth edit \
    entries entry feature id key known latest line list mask name names new number numbered old op \
    present row_number sent seq side slot state stored t table_id value verdict xid";

#[test]
fn columns_may_have_the_names_that_geobridges_statements_use() {
    let columns = STATEMENT_WORDS.replace(' ', " text, ") + " text";
    let unkeyed = KEYED.replace("    key: { no: ID }\n", "");
    let in_created_table = unkeyed.replace("valves", "made");
    for (mapping, table) in [
        (KEYED, "valves"),
        (&unkeyed, "valves"),
        (&in_created_table, "made"),
    ] {
        let bridge = own_table(
            &format!("no serial primary key, bore text, {columns}"),
            mapping,
        );
        bridge.load(three_valves(), OWN);
        if table == "made" {
            let additions = columns.replace(", ", ", add ");
            bridge.sql(&format!("alter table net.made add {additions}"));
        }
        bridge.sql(&format!(
            "create table net.repairs (of int references net.{table}
            on delete cascade, {columns})"
        ));
        feed(&bridge, OWN);
        let before = now(&bridge);
        bridge.sql(&format!("update net.{table} set bore = 'edited'"));

        let kept = [
            valve("", 1, "DN=90"),
            valve("", 2, "DN=edited"),
            valve("", 4, "DN=50"),
        ];
        let receipt = bridge.load(valves(&kept), &format!("{OWN} --mode sync"));
        assert_eq!(counts(&receipt), [1, 1, 1]);
        assert_eq!(change_flags(&feed(&bridge, OWN)), "diuu");
        bridge.run("show 2");
        bridge.run("undo 2");
        let past = format!(
            "select bore from {}",
            as_of(&format!("net.{table}"), &before)
        );
        assert_eq!(rows(&bridge, &past), "80 80 80");

        bridge.sql(&format!("alter table net.{table} disable trigger user"));
        bridge.run("doctor");
        bridge.run(&format!("checkout job {OWN} --output ."));
        let back = bridge
            .read("job.ecw.xml", "windows-1250")
            .replace("edited", "70");
        bridge.file("job.ecw.xml", back);
        assert_eq!(counts(&bridge.json(0, "checkin job.ecw.xml")), [0, 3, 0]);
    }
}
