//! Columns of uncommon types, and columns whose type has changed.

use crate::support::files::{feature, valve, valves};
use crate::support::{Bridge, counts};
use crate::{
    KEYED, OWN, add_own_table, as_of, assert_stops, bore, change_flags, feed, network, now,
    own_network, own_table, rows, three_valves,
};

/// Deletes valve 1 by a file, alters the table, and returns the column's value in the past and
/// after an undo, which must be the same.
#[track_caller]
fn value_brought_back(first_bore: &str, alteration: &str, shown: &str) -> String {
    let bridge = own_table("no int primary key, bore text", KEYED);
    let first = valve("", 1, &format!("DN={first_bore}"));
    bridge.load(valves(&[first, valve("", 2, "")]), OWN);
    let before = now(&bridge);
    bridge.load(valves(&[feature("d", 1, "", "")]), OWN);
    bridge.sql(&format!("alter table net.valves {alteration}"));

    let past = as_of("net.valves", &before);
    let was = rows(&bridge, &format!("select {shown} from {past} where no = 1"));
    bridge.run("undo 2");
    let present = format!("select {shown} from net.valves where no = 1");
    assert_eq!(rows(&bridge, &present), was, "{alteration}");
    was
}

#[test]
fn a_past_value_is_given_in_its_columns_present_type() {
    for (sent, alteration, expected) in [
        ("80", "alter bore type int using bore::int", "80"),
        ("80", "alter bore type text[] using array[bore]", "{80}"),
        ("8,25", "alter bore type numeric(4, 1) using null", "8.3"),
        (
            "2026-03-01",
            "alter bore type date using null",
            "2026-03-01",
        ),
        ("yes", "alter bore type boolean using null", "t"),
        ("80", "alter no type bigint, alter bore type char(3)", "80 "),
    ] {
        assert_eq!(value_brought_back(sent, alteration, "bore"), expected);
    }
}

#[test]
fn a_past_geometry_is_given_in_its_columns_present_form() {
    for (new_type, conversion, expected) in [
        (
            "PointZ, 5514",
            "st_force3d(place)",
            "POINT Z (-699900 -1050000 0)",
        ),
        (
            "MultiPoint, 5514",
            "st_multi(place)",
            "MULTIPOINT((-699900 -1050000))",
        ),
        ("Point, 4326", "st_transform(place, 4326)", "POINT(15 50)"),
        (
            "Point, 5221",
            "st_setsrid(place, 5221)",
            "POINT(-699900 -1050000)",
        ),
    ] {
        let alteration = format!("alter place type geometry({new_type}) using {conversion}");
        let shape = value_brought_back("80", &alteration, "st_astext(place, 0)");
        assert_eq!(shape, expected);
    }
}

#[test]
fn a_value_that_its_column_can_no_longer_hold_stops_an_undo() {
    let bridge = own_network();
    bridge.load(bore(1, "wide"), OWN);
    let before = now(&bridge);
    bridge.load(bore(1, "90"), OWN);
    bridge.sql("alter table net.valves alter bore type int using bore::int");

    let past = format!(
        "select bore from {} order by no",
        as_of("net.valves", &before)
    );
    assert_eq!(bridge.sql(&past), ["", "80", "80"]);
    assert_stops(&bridge, "undo 3", &["net.valves", "bore"]);
    let present = "select bore from net.valves where no = 1";
    assert_eq!(rows(&bridge, present), "90");
}

#[test]
fn a_feed_repeats_a_table_whose_values_were_converted() {
    let bridge = network();
    feed(&bridge, "--schema gasxml");
    bridge.sql("alter table gasxml.ventil alter dn type int using dn::int * 10");
    let text = feed(&bridge, "--schema gasxml");
    assert_eq!(change_flags(&text), "***");
    assert!(text.contains(r#"<p n="DN" v="800"/>"#), "{text}");
    assert_eq!(change_flags(&feed(&bridge, "--schema gasxml")), "");
}

#[test]
fn a_key_of_another_type_keeps_its_features() {
    let bridge = own_table("no text primary key, bore text", KEYED);
    bridge.load(valves(&[feature("", "007", "DN=80;Note=kept", "")]), OWN);
    bridge.sql("alter table net.valves alter no type int using no::int");
    assert_eq!(counts(&bridge.load(bore(7, "90"), OWN)), [0, 1, 0]);
    bridge.run("undo 2");
    assert!(feed(&bridge, OWN).contains(r#"<p n="Note" v="kept"/>"#));
}

#[test]
fn uncommon_columns_go_through_history_feeds_and_undo() {
    let bridge = Bridge::new();
    bridge.sql(
        r#"create extension hstore; create extension citext; create schema net;
        create domain net.spot as geometry(Point, 5514);
        create domain net.size as varchar(5) check (value <> '0');
        create type net.state as enum ('open', 'shut');
        create type net.pair as (one int, other text);
        create table net.valves (
            no text collate "cs-x-icu" primary key, bore net.size, place net.spot,
            label text generated always as (upper(bore)) stored,
            tags hstore default 'a => 1, "b c" => NULL', all_tags hstore[] default '{a=>1}',
            owner citext default 'Ours', state net.state default 'open',
            pair net.pair default (1, 'a'), span int4range default '[1,5)',
            seen timestamptz default '2026-07-01 12:00+02', due interval default '-1 day 2 hours',
            photo bytea default '\x00ff', ratio float8 default 0.1::float8 + 0.2::float8,
            notes json default '{"a": 1}', unset jsonb,
            route geometry default 'CIRCULARSTRING(0 0, 1 1, 2 0)')"#,
    );
    bridge.file("own.yaml", KEYED);
    bridge.load(three_valves(), OWN);
    let (before, contents) = (now(&bridge), bridge.contents("net"));
    let whole = rows(&bridge, "select t::text from net.valves as t order by no");
    feed(&bridge, OWN);

    let changes = [feature("u", 1, "DN=90", ""), feature("d", 2, "", "")];
    bridge.load(valves(&changes), OWN);
    assert_eq!(change_flags(&feed(&bridge, OWN)), "du");
    let past = as_of("net.valves", &before);
    let past = format!("select t::text from {past} as t order by no");
    assert_eq!(rows(&bridge, &past), whole);
    bridge.run("undo 2");
    assert_eq!(bridge.contents("net"), contents);
}

#[test]
fn an_editors_settings_do_not_reach_the_history() {
    let columns = "no int primary key, bore text, laid date default '2026-03-04',
        seen timestamptz default '2026-07-01 12:00+02', ratio float8 default 1 / 3::float8";
    let bridge = own_table(columns, KEYED);
    bridge.load(three_valves(), OWN);
    let (before, query) = (now(&bridge), "select laid, seen, ratio from");
    let values = rows(&bridge, &format!("{query} net.valves"));
    bridge.sql(
        "set datestyle = 'SQL, DMY'; set timezone = 'Asia/Kolkata'; set extra_float_digits = -5;
        set search_path = net; delete from valves",
    );
    let past = format!("{query} {}", as_of("net.valves", &before));
    assert_eq!(rows(&bridge, &past), values);
}

#[test]
fn a_timestamptz_keeps_its_instant_in_and_out() {
    let mapping = KEYED.replace("bore: DN", "seen: Seen");
    let bridge = Bridge::new();
    bridge.alter_database("set timezone = 'Europe/Warsaw'");
    add_own_table(&bridge, "no int primary key, seen timestamptz", &mapping);
    let times = [
        "2026-01-05T08:00:00-02:30",
        "2026-01-05T08:00:00Z",
        "2026-01-05T08:00:00",
        // The clocks show 2:30 again an hour later.
        "2026-10-25T02:30:00+02:00",
    ];
    let features: Vec<String> = (1..)
        .zip(times)
        .map(|(key, time)| valve("", key, &format!("Seen={time}")))
        .collect();
    bridge.load(valves(&features), OWN);
    let hours = "select (seen at time zone 'UTC')::time from net.valves order by no";
    assert_eq!(rows(&bridge, hours), "10:30:00 08:00:00 07:00:00 00:30:00");

    assert_eq!(
        counts(&bridge.load(feed(&bridge, OWN).replace("c=\"i\"", ""), OWN)),
        [0; 3]
    );
    bridge.run("export --format gpkg --schema net --output out.gpkg");
    let package = rusqlite::Connection::open(bridge.path("out.gpkg")).unwrap();
    let query = "select seen from valves where no = 1";
    let seen: String = package.query_row(query, [], |row| row.get(0)).unwrap();
    assert_eq!(seen, "2026-01-05T10:30:00.000Z");
}
