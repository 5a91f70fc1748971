//! An archive is one delivery.

use crate::support::files::{LEFT, corners, feature, parcel, swde, valve, valves, zip};
use crate::support::{Bridge, problems};
use crate::tally;

/// An archive that inserts valve 1 and then updates the valve with this key, with a document.
fn updating(key: u32) -> Vec<u8> {
    zip([
        ("10.xml", valves(&[feature("u", key, "DN=80", "")])),
        ("9.xml", valves(&[valve("i", 1, "DN=50")])),
        ("note.pdf", "%PDF-1.4\n".to_owned()),
    ])
}

#[test]
fn members_apply_in_name_order_all_or_none() {
    let bridge = Bridge::new();
    let file = bridge.file("bad.zip", updating(2));
    let refusal = bridge.json(1, &format!("import {file}"));
    assert_eq!(problems(&refusal, "error"), ["unknown-key@4"]);
    assert_eq!(refusal["problems"][0]["file"], "10.xml");
    assert_eq!(
        bridge.sql("select to_regnamespace('gasxml') is null"),
        ["t"]
    );

    let receipt = bridge.load(updating(1), "");
    assert_eq!(receipt["skipped_files"][0], "note.pdf");
    assert_eq!(bridge.sql("select dn from gasxml.ventil"), ["80"]);
}

#[test]
fn a_member_may_stand_on_the_points_of_an_earlier_one() {
    let bridge = Bridge::new();
    let archive = zip([
        ("1.swd", swde(&[corners()])),
        ("2.swd", swde(&[parcel(1, 11, LEFT, "")])),
    ]);
    let file = bridge.file("both.zip", &archive);
    assert_eq!(bridge.json(0, &format!("check {file}"))["features"], 7);
    bridge.load(archive, "");
    assert_eq!(bridge.sql("select st_area(geom) from swde.g5dze"), ["400"]);
}

#[test]
fn a_sync_deletes_what_no_member_has_and_members_share_their_stage() {
    let bridge = Bridge::new();
    let stored: Vec<_> = (1..=21).map(|key| valve("", key, "DN=50")).collect();
    bridge.load(valves(&stored), "");
    bridge.sql(
        "create table seen as select 0 as stages;
        create function note() returns trigger language plpgsql as $$ begin
            update public.seen set stages = (
                select count(*) from pg_class where relname ~ '^geobridge_stage_\\d+$'
            );
            return null; end $$;
        create trigger note after delete on gasxml.ventil execute function note()",
    );
    let mut members = Vec::new();
    for key in 1..=20 {
        members.push((format!("{key}.xml"), valves(&[valve("", key, "DN=80")])));
    }
    let receipt = bridge.load(zip(members), "--mode sync");
    assert_eq!(tally(&receipt), "updated=20 deleted=1");
    assert_eq!(bridge.sql("select stages from seen"), ["1"]);
}
