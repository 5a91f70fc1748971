//! The history, and all that reads it: undo, feeds and check-outs.

#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

#[path = "../support/mod.rs"]
mod support;

mod checkins;
mod feed_order;
mod feeds;
mod folder;
mod locks;
mod manual;
mod marks;
mod partner;
mod parts;
mod replica;
mod returning;
mod round_trip;
mod tables;
mod terms;
mod triggers;
mod undo;

use support::Bridge;
use support::files::{LEFT, RIGHT, corners, parcel, swde, valve, valves};

/// The box around valves 1 and 2.
const WEST: &str = "--bbox -699950,-1050050,-699750,-1049950";

/// Valves 1 to 6 in table `gasxml.ventil`, as delivery 1.
fn network() -> Bridge {
    let bridge = Bridge::new();
    let features: Vec<String> = (1..=6).map(|key| valve("", key, "DN=80;Stav=ok")).collect();
    bridge.load(valves(&features), "");
    bridge
}

/// Two parcels on six points, in schema `swde`.
fn cadastre() -> Bridge {
    let bridge = Bridge::new();
    bridge.load(
        swde(&[
            corners(),
            parcel(1, 11, LEFT, "D,G5NOS,D,left\n"),
            parcel(2, 11, RIGHT, ""),
        ]),
        "",
    );
    bridge
}

/// A user's own table `net.valves`, and its conversion table `own.yaml`, with valves 1 and 2 as
/// delivery 1.
fn own_network() -> Bridge {
    let bridge = Bridge::new();
    bridge.sql(
        "create extension if not exists postgis; create schema net;
        create table net.valves (
            no int primary key, bore int, touched timestamptz, place geometry(Point, 5514))",
    );
    let rule = "{ table: valves, match: ventil, key: { no: ID }, \
        geometry: { place: poloha }, columns: { bore: DN } }";
    bridge.file(
        "own.yaml",
        format!("format: gasxml\nschema: net\ntables: [{rule}]"),
    );
    bridge.load(
        valves(&[valve("", 1, "DN=80;Note=a"), valve("", 2, "DN=80;Note=b")]),
        "--mapping own.yaml",
    );
    bridge
}

/// Each valve of [`network`] as its key and bore.
fn bores(bridge: &Bridge) -> String {
    bridge
        .sql("select concat(source_id, ':', dn) from gasxml.ventil order by source_id")
        .join(" ")
}

/// The text of an export to gas XML with these flags.
#[track_caller]
fn as_gas_xml(bridge: &Bridge, flags: &str) -> String {
    bridge.run(&format!("export --format gasxml --output out {flags}"));
    bridge.read("out", "windows-1250")
}
