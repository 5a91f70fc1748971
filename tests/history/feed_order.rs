//! The numbers of a feed's files, as its sender and its reader use them.

use serde_json::Value;

use crate::support::files::{self, corners, parcel, swde, tango, tango_point};
use crate::support::{Bridge, counts, problems};
use crate::{bores, network};

/// The next file of the feed `city`, after an edit.
fn next_file(bridge: &Bridge, edit: &str, flags: &str) -> Vec<u8> {
    bridge.sql(edit);
    bridge.run(&format!(
        "export --format gasxml --feed city --output out {flags}"
    ));
    bridge.bytes("out")
}

fn set_bore(key: i32, bore: i32) -> String {
    format!("update gasxml.ventil set dn = {bore} where source_id = '{key}'")
}

/// Files 1 to 3 of a feed, and a reader that has the first.
fn three_files() -> (Bridge, Bridge, [Vec<u8>; 3]) {
    let (bridge, reader) = (network(), Bridge::new());
    let edits = ["select".to_owned(), set_bore(1, 2), set_bore(1, 3)];
    let files = edits.map(|edit| next_file(&bridge, &edit, ""));
    reader.load(&files[0], "");
    (bridge, reader, files)
}

#[test]
fn a_file_is_applied_only_in_its_turn() {
    let (bridge, reader, [first, second, third]) = three_files();
    assert_eq!(reader.refused(&third, ""), ["feed-gap"]);
    reader.load(&third, "--force");
    assert_eq!(reader.refused(&second, ""), ["feed-outdated"]);
    assert_eq!(reader.load(&first, "")["status"], "duplicate");
    assert_eq!(bores(&reader), bores(&bridge));
    // Each schema reads the feed for itself.
    assert_eq!(reader.refused(&second, "--schema other"), ["feed-gap"]);
}

#[test]
fn an_archive_may_hold_several_files_of_a_feed() {
    let (bridge, reader, [_, second, third]) = three_files();
    let members = [("2.xml", second), ("3.xml", third)];
    reader.load(
        files::zip(members.map(|(name, it)| (name, String::from_utf8(it).unwrap()))),
        "",
    );
    assert_eq!(bores(&reader), bores(&bridge));
}

#[test]
fn a_file_that_was_undone_or_dropped_is_missed() {
    let (_, reader, [first, second, third]) = three_files();
    let receipt = reader.load(&second, "");
    reader.run(&format!("undo {}", receipt["delivery"]));
    assert_eq!(reader.refused(&third, ""), ["feed-gap"]);
    reader.load(&second, "");
    reader.sql("drop schema gasxml cascade");
    assert_eq!(reader.refused(&third, ""), ["feed-gap"]);
    assert_eq!(counts(&reader.load(&first, "")), [6, 0, 0]);
}

#[test]
fn a_reader_catches_up_even_after_the_history_was_pruned() {
    let (bridge, reader, _) = three_files();
    next_file(&bridge, "delete from gasxml.ventil where fid = 2", "");
    bridge.run("prune --before 2100-01-01");
    assert_eq!(bridge.sql("select count(*) from geobridge.history"), ["0"]);
    reader.load(next_file(&bridge, "select", "--after 1"), "");
    assert_eq!(bores(&reader), bores(&bridge));
    assert_eq!(
        reader.load(next_file(&bridge, &set_bore(3, 1), ""), "")["features"],
        1
    );

    let too_late = bridge.exits(
        2,
        "export --format gasxml --feed city --output out --after 7",
    );
    assert!(too_late.err.contains("its latest is 6"), "{}", too_late.err);
}

#[test]
fn a_reader_hears_that_the_sender_was_restored() {
    let (bridge, reader) = (network(), Bridge::new());
    reader.load(next_file(&bridge, "select", ""), "");
    let restored = bridge.restored();
    for bore in [2, 3] {
        reader.load(next_file(&bridge, &set_bore(1, bore), ""), "");
    }
    let receipt = reader.load(next_file(&restored, &set_bore(2, 9), ""), "");
    assert_eq!(problems(&receipt, "warning"), ["feed-went-back"]);
    assert_eq!(
        counts(&reader.load(next_file(&restored, &set_bore(3, 9), ""), "")),
        [0, 1, 0]
    );
}

#[test]
fn only_a_feed_gets_an_older_swde_record_through() {
    let (bridge, reader) = (Bridge::new(), Bridge::new());
    let dated = |date| parcel(1, 11, files::LEFT, &format!("D,G5DTW,D,{date}\n"));
    let send = |flags: &str| -> Value {
        bridge.run(&format!("export --format swde --output out {flags}"));
        reader.load(bridge.bytes("out"), "--force")
    };
    bridge.load(swde(&[corners(), dated("2020.01.01")]), "");
    bridge.load(swde(&[dated("2021.01.01")]), "");
    send("--feed county");
    bridge.run("undo 2");
    assert_eq!(send("")["stale"], 1);
    assert_eq!(counts(&send("--feed county")), [0, 1, 0]);
}

#[test]
fn a_reader_takes_a_tango_feed_for_one_source_and_does_not_pass_its_mark_on() {
    let (bridge, reader) = (Bridge::new(), Bridge::new());
    for note in ["a", "b"] {
        let point = tango_point("DLI", 1, 0, &format!("C,NOTE={note}\n"));
        bridge.load(tango(&[point]), "--source survey");
        bridge.run("export --format tango --feed 'město -- 1' --output out");
        reader.load(bridge.bytes("out"), "");
    }
    assert_eq!(
        reader.sql("select source, note from tango.points"),
        ["město -- 1|b"]
    );
    reader.run("export --format tango --output out");
    assert!(
        !reader
            .read("out", "windows-1250")
            .contains("geobridge feed")
    );
}

#[test]
fn the_gis_formats_state_the_feed_too() {
    let bridge = network();
    for format in ["gpkg", "geojson", "fgb"] {
        let file = format!("out.{format}");
        let export = format!("export --format {format} --schema gasxml --feed {format} -o {file}");
        bridge.run(&export);
        assert_eq!(bridge.json(0, &export)["sequence"], 2);
        let text = bridge.read(&file, "windows-1250");
        assert!(
            text.contains(&format!("geobridge feed {format} ")),
            "{format}"
        );
        assert!(text.contains(" file 2 follows 1 "), "{format}");
    }
}
