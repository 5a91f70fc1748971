//! Deliveries large enough to be read on two threads, spooled to disk, and to have their unchanged
//! rows filtered out early.

use crate::support::Bridge;
use crate::support::files::{polish, tango, tango_point, valve, valves};
use crate::tally;

const MANY: i32 = 2500;

/// Labelled trees, and three that share a key. `height` gives each one's attribute, or leaves it
/// out.
fn trees(height: impl Fn(i32) -> Option<i32>) -> String {
    let own_keys = (1..=MANY).map(|east| (east, east));
    let shared_key = (1..=3).map(|n| (9999, MANY + n));
    let mut objects = Vec::new();
    for (key, east) in own_keys.chain(shared_key) {
        if let Some(height) = height(east) {
            objects.push(tree(key, east, height));
        }
    }
    tango(&objects)
}

fn tree(key: i32, east: i32, height: i32) -> String {
    let text = "lipa ".repeat(80);
    let label = format!("D,1,\"{text}\",{},100,7,1.5,,,1\n", polish(east, 1));
    tango_point("DLI", key, east, &format!("C,H={height}\n{label}"))
}

#[test]
fn a_full_delivery_writes_only_its_differences() {
    let bridge = Bridge::new();
    bridge.load(trees(|_| Some(5)), "--source park");
    bridge.sql("create table before as select fid, xmin::text as version from tango.points");
    let receipt = bridge.load(
        trees(|n| Some(if n == 7 || n == MANY + 2 { 6 } else { 5 })),
        "--source park",
    );
    assert_eq!(tally(&receipt), "updated=2 unchanged=2501");
    assert_eq!(
        bridge.sql("select st_x(geom) - 6450000 from tango.points where h = '6' order by 1"),
        ["7", "2502"]
    );
    let rewritten = "select count(*) from tango.points join before using (fid)
        where points.xmin::text <> version";
    assert_eq!(bridge.sql(rewritten), ["2"]);
}

#[test]
fn a_full_delivery_puts_right_what_was_edited_in_any_column() {
    let bridge = Bridge::new();
    bridge.load(trees(|_| Some(5)), "--source park");
    let whole = "select md5(string_agg(p::text, '' order by fid)) from tango.points as p";
    let before = bridge.sql(whole);
    bridge.sql(
        "update tango.points set h = null where source_id = '1';
        update tango.points set code = 'DIG' where source_id = '2';
        update tango.points set geom = st_translate(geom, 0.001, 0) where source_id = '3';
        update tango.points set detail = jsonb_set(detail, '{geom,labels,0,height}', '2.5')
            where source_id = '4';
        update tango.points set detail = null where source_id = '5'",
    );
    assert_eq!(
        tally(&bridge.load(trees(|_| Some(5)), "--source park --force")),
        "updated=5 unchanged=2498"
    );
    assert_eq!(bridge.sql(whole), before);
}

#[test]
fn a_large_sync_deletes_only_what_the_file_lacks() {
    let bridge = Bridge::new();
    bridge.load(trees(|_| Some(5)), "--source park");
    let receipt = bridge.load(
        trees(|n| (n != 1 && n != MANY + 1).then_some(5)),
        "--source park --mode sync",
    );
    assert_eq!(tally(&receipt), "deleted=2 unchanged=2501");
}

#[test]
fn the_same_rows_of_another_source_are_new() {
    let bridge = Bridge::new();
    let all: Vec<String> = (1..=MANY)
        .map(|key| valve("i", key % 1000 + 1, "DN=80").replace("v=\"", &format!("v=\"{key}-")))
        .collect();
    bridge.load(valves(&all), "--source north");
    assert_eq!(
        tally(&bridge.load(valves(&all), "--source south")),
        "inserted=2500"
    );
}
