//! Check-ins in several parts, and their undo.

use serde_json::Value;

use crate::returning::{check_in, check_out, edited, refused, west_checked_out};
use crate::support::files::{feature, one_point, tango, tango_point, valve, valves};
use crate::support::{Bridge, counts, problems};
use crate::{WEST, bores};

const PART: &str = "--checkout job --keep";

#[track_caller]
fn undo(bridge: &Bridge, receipt: &Value) -> Value {
    bridge.json(0, &format!("undo {}", receipt["delivery"]))
}

fn is_locked(bridge: &Bridge, key: i32) -> bool {
    let delete = format!("begin; delete from gasxml.ventil where source_id = '{key}'; rollback");
    bridge.try_sql(&delete).is_err()
}

fn states(bridge: &Bridge) -> Vec<String> {
    bridge.sql("select state from geobridge.checkouts order by id")
}

#[test]
fn a_key_that_parts_repeat_is_one_feature_only_in_one_place() {
    for format in ["gasxml", "tango", "sxf"] {
        let bridge = Bridge::new();
        let point = |key, east, note| {
            one_point(format, "100", key, east, &[("9", note)]).replace("<f>", r#"<f c="i">"#)
        };
        bridge.load(point(1, 0, "old"), "--source town");
        let whole = check_out(&bridge, &format!("--schema {format}"));
        assert_eq!(
            counts(&check_in(&bridge, 0, &point(7, 10, "monday"), PART)),
            [1, 0, 0]
        );
        let tuesday = check_in(&bridge, 0, &point(7, 20, "tuesday"), PART);
        assert_eq!(counts(&tuesday), [1, 0, 0], "{format}");
        assert!(problems(&tuesday, "warning")[0].starts_with("checkin-key-reused"));
        for (note, expected) in [("monday", [0, 0, 0]), ("corrected", [0, 1, 0])] {
            let again = check_in(&bridge, 0, &point(7, 10, note), PART);
            assert_eq!(counts(&again), expected, "{format}");
        }
        let last = check_in(&bridge, 0, &whole, "");
        assert_eq!(counts(&last), [0, 0, 0], "{format}");
        assert_eq!(problems(&last, "warning"), ["checkin-partial"]);
    }
}

#[test]
fn a_tango_object_of_an_earlier_part_may_come_again_under_another_number() {
    let bridge = Bridge::new();
    bridge.load(tango(&[tango_point("DLI", 1, 0, "")]), "--source town");
    let text = check_out(&bridge, "--schema tango");
    let with_new = |key| text.clone() + &tango_point("DLI", key, 5, "C,NOTE=new\n");
    assert_eq!(
        counts(&check_in(&bridge, 0, &with_new(2), "--keep")),
        [1, 0, 0]
    );
    assert_eq!(counts(&check_in(&bridge, 0, &with_new(3), "")), [0, 0, 0]);
}

#[test]
fn a_part_is_undone_past_the_locks_and_sent_again() {
    let (bridge, whole) = west_checked_out();
    let part = valves(&[
        feature("u", 1, "DN=1", ""),
        feature("d", 2, "", ""),
        valve("i", 7, "DN=7"),
    ]);
    let receipt = check_in(&bridge, 0, &part, PART);
    undo(&bridge, &receipt);
    assert_eq!(bores(&bridge), "1:80 2:80 3:80 4:80 5:80 6:80");
    assert!(is_locked(&bridge, 1) && is_locked(&bridge, 2));
    assert_eq!(
        counts(&check_in(&bridge, 0, &whole, "--dry-run")),
        [0, 0, 0]
    );

    assert_eq!(counts(&check_in(&bridge, 0, &part, PART)), [1, 1, 1]);
    assert_eq!(bores(&bridge), "1:1 3:80 4:80 5:80 6:80 7:7");
    assert!(is_locked(&bridge, 7));
}

#[test]
fn the_undo_of_a_check_in_opens_its_check_out_as_far_as_it_can() {
    let (bridge, text) = west_checked_out();
    let text = edited(&text, r#"v="80""#, r#"v="1""#);
    let undone = undo(&bridge, &check_in(&bridge, 0, &text, ""));
    assert!(is_locked(&bridge, 1));
    let redone = undo(&bridge, &undone);
    assert!(!is_locked(&bridge, 1));
    assert_eq!(states(&bridge), ["returned"]);

    bridge.run("checkout other --schema gasxml --where fid=2 --output .");
    undo(&bridge, &redone);
    assert_eq!(states(&bridge), ["released", "open"]);
    assert!(!is_locked(&bridge, 1) && is_locked(&bridge, 2));
    assert_eq!(counts(&check_in(&bridge, 0, &text, "")), [0, 1, 0]);
}

#[test]
fn a_conflict_is_found_after_pruning_and_across_a_gap() {
    let (bridge, text) = west_checked_out();
    bridge.run("release job");
    bridge.sql("update gasxml.ventil set dn = 'office' where fid = 1");
    bridge.run("prune --before 2100-01-01");
    assert_eq!(
        refused(&bridge, &edited(&text, r#"v="80""#, r#"v="1""#), ""),
        ["conflict@5"]
    );

    bridge.sql(
        "alter table gasxml.ventil disable trigger user;
        update gasxml.ventil set stav = 'office' where fid = 2;
        alter table gasxml.ventil enable trigger user",
    );
    let both = text.replace(r#"v="ok""#, r#"v="field""#);
    assert_eq!(refused(&bridge, &both, ""), ["conflict@6"]);
    assert_eq!(counts(&check_in(&bridge, 0, &both, "--force")), [0, 2, 0]);
}

#[test]
fn pruning_forgets_what_a_returned_check_out_sent() {
    let (bridge, text) = west_checked_out();
    check_in(&bridge, 0, &text, "");
    check_out(&bridge, &format!("--schema gasxml {WEST}"));
    bridge.run("prune --before 2100-01-01");
    assert_eq!(
        bridge.sql("select distinct checkout from geobridge.checkout_file"),
        ["2"]
    );
}
