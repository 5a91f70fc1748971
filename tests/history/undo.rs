//! Reverting a delivery.

use serde_json::Value;

use crate::support::files::{boundary_point, feature, krovak, swde, valve, valves};
use crate::support::{Bridge, counts, problems};
use crate::{WEST, as_gas_xml, bores, cadastre, network, own_network};

#[track_caller]
fn undo(bridge: &Bridge, receipt: &Value) -> Value {
    bridge.json(0, &format!("undo {}", receipt["delivery"]))
}

/// A file with an update, a deletion and an insert.
fn diff() -> String {
    valves(&[
        feature("u", 1, "DN=100;Nové=x", ""),
        feature("d", 2, "", ""),
        valve("i", 7, "DN=50"),
    ])
}

#[test]
fn an_undo_is_a_delivery_that_can_be_undone() {
    let bridge = network();
    let before = bores(&bridge);
    let receipt = bridge.load(diff(), "");
    let after = bores(&bridge);
    assert_eq!(counts(&bridge.json(0, "undo 2 --dry-run")), [1, 1, 1]);
    assert_eq!(bores(&bridge), after);
    let undone = undo(&bridge, &receipt);
    assert_eq!(bores(&bridge), before);
    assert_eq!(bridge.sql("select count(nove) from gasxml.ventil"), ["0"]);
    assert_eq!(
        problems(&bridge.json(1, "undo 2"), "error"),
        ["nothing-to-undo"]
    );
    undo(&bridge, &undone);
    assert_eq!(bores(&bridge), after);
    assert_eq!(bridge.load(diff(), "")["status"], "duplicate");
}

#[test]
fn a_first_load_is_undone_once_the_later_deliveries_are() {
    let bridge = network();
    let receipt = bridge.load(diff(), "");
    let refusal = bridge.json(1, "undo 1");
    let named: Vec<_> = refusal["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(|problem| &problem["feature"])
        .collect();
    assert_eq!(named, ["ventil 1", "ventil 2"]);
    assert_eq!(problems(&refusal, "error"), ["changed-since"; 2]);
    undo(&bridge, &receipt);
    bridge.sql("insert into gasxml.ventil (source_id, dn) values ('9', 'drawn')");
    assert_eq!(counts(&bridge.json(0, "undo 1")), [0, 0, 6]);
    assert_eq!(bores(&bridge), "9:drawn");
}

#[test]
fn a_sync_that_widened_columns_is_undone() {
    let bridge = network();
    let before = as_gas_xml(&bridge, "--table ventil");
    bridge.load(valves(&[feature("u", 1, "DN=90", "")]), "");
    let pair = format!(
        r#"<g n="poloha"><po c="{};5" o="0"/><po c="{};6" o="0"/></g>"#,
        krovak(0, 0),
        krovak(1, 1)
    );
    let widening = valves(&[feature("", 1, "DN=1;DN=2", &pair)]);
    let receipt = bridge.load(widening, "--mode sync --force");
    undo(&bridge, &receipt);
    bridge.run("undo 2");
    assert_eq!(as_gas_xml(&bridge, "--table ventil"), before);
}

#[test]
fn the_parcels_go_back_with_their_point() {
    let bridge = cadastre();
    let before = bridge.contents("swde");
    let receipt = bridge.load(swde(&[boundary_point(2, 11, 25, 0)]), "");
    assert_eq!(counts(&undo(&bridge, &receipt)), [0, 3, 0]);
    assert_eq!(bridge.contents("swde"), before);
}

#[test]
fn columns_that_changed_since_keep_their_values() {
    let bridge = network();
    let receipt = bridge.load(diff(), "");
    bridge.sql("alter table gasxml.ventil rename stav to state");
    bridge.sql("alter table gasxml.ventil add owner text not null default 'us'");
    undo(&bridge, &receipt);
    assert_eq!(
        bridge.sql("select dn, state, owner, count(*) from gasxml.ventil group by 1, 2, 3"),
        ["80|ok|us|6"]
    );
}

#[test]
fn a_users_table_gets_back_what_has_no_column_despite_its_triggers() {
    let bridge = own_network();
    bridge.sql(
        "create function net.touch() returns trigger language plpgsql
            as 'begin new.touched = now(); return new; end';
        create trigger touch before update on net.valves for each row execute function net.touch()",
    );
    let own = "--mapping own.yaml";
    let before = as_gas_xml(&bridge, own);
    let changes = [feature("u", 1, "DN=90;Note=z", ""), feature("d", 2, "", "")];
    let first = bridge.load(valves(&changes), own);
    let second = bridge.load(valves(&[feature("u", 1, "DN=100", "")]), own);
    undo(&bridge, &second);
    undo(&bridge, &first);
    assert_eq!(as_gas_xml(&bridge, own), before);
}

#[test]
fn a_check_out_holds_against_an_undo() {
    let bridge = network();
    bridge.load(diff(), "");
    bridge.run(&format!("checkout west --schema gasxml {WEST} --output ."));
    assert_eq!(problems(&bridge.json(1, "undo 2"), "error"), ["locked"]);
}
