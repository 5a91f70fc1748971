//! `check`, which needs no database, and the exit statuses.

use crate::support::files::{
    LEFT, corners, krovak, parcel, swde, tango, tango_point, valve, valves,
};
use crate::support::{Bridge, problems};

fn without_database() -> Bridge {
    Bridge::at("host=/nonexistent dbname=none")
}

#[test]
fn check_shows_every_problem_with_its_line() {
    let bridge = without_database();
    let file = bridge.file(
        "bad.tng",
        tango(&[
            "A,DLI,1,1,,\nB,,north,6450000,,\n".to_owned(),
            "A,DLI,9,2,,\n".to_owned(),
        ]),
    );
    assert_eq!(
        problems(&bridge.json(1, &format!("check {file}")), "error"),
        ["number-invalid@7", "type-invalid@8"]
    );
    let printed = bridge.exits(1, &format!("check {file}")).out;
    assert!(
        printed.starts_with("bad.tng:7: error[number-invalid]: "),
        "{printed}"
    );
    assert!(
        printed.contains("7 | B,,north,6450000,,\n") && printed.contains("remedy: "),
        "{printed}"
    );
}

#[test]
fn check_summarises_a_sound_file() {
    let bridge = without_database();
    bridge.file("map.swd", swde(&[parcel(1, 11, LEFT, ""), corners()]));
    let printed = bridge.run("check map.swd");
    for line in [
        "map.swd: checked",
        "SRID 2177",
        "1 G5DZE, 6 G5PZG",
        "6450000, 5650000 to 6450040, 5650020",
        "records 7",
    ] {
        assert!(printed.contains(line), "{line} in {printed}");
    }
}

#[test]
fn check_finds_coordinates_that_do_not_fit_their_system() {
    let bridge = without_database();
    let sound = valves(&[valve("", 0, "")]);
    bridge.file(
        "swapped.xml",
        sound.replace(&krovak(0, 0), "-1050000;-700000"),
    );
    bridge.file("far.xml", sound.replace(&krovak(0, 0), "1000;1000"));

    let swapped = bridge.json(1, "check swapped.xml --srid 5514");
    assert_eq!(problems(&swapped, "error"), ["coordinates-slip@4"]);
    let far = bridge.json(0, "check far.xml --srid 5514");
    assert_eq!(problems(&far, "warning"), ["coordinates-outside@4"]);
    let without_system = bridge.json(1, "check far.xml");
    assert_eq!(problems(&without_system, "error"), ["crs-missing@4"]);
}

#[test]
fn text_from_a_file_cannot_steer_the_terminal() {
    let bridge = without_database();
    let file = bridge.file(
        "escape.tng",
        tango(&[tango_point("DLI", 1, 0, "\u{1b}[2J\n")]),
    );
    let output = bridge.command(&format!("check {file}")).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(
        printed.contains("\\u{1b}[2J") && !printed.contains('\u{1b}'),
        "{printed}"
    );
}

#[test]
fn the_exit_status_says_who_can_put_it_right() {
    let bridge = without_database();
    bridge.file("good.xml", valves(&[valve("", 1, "")]));
    bridge.file("letter.txt", "Dear colleagues");
    for (status, line) in [
        (0, "check good.xml"),
        (1, "check letter.txt good.xml"),
        (1, "check good.xml --limit file_size=10"),
        (2, "check missing.xml"),
        (2, "check good.xml --encoding morse"),
        (2, "check good.xml --limit colour=1"),
        (2, "import good.xml --source {sender}"),
        (2, "import good.xml --schema pg_temp"),
        (3, "import good.xml"),
    ] {
        bridge.exits(status, line);
    }
}
