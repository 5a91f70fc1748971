//! The marks by which a check-out's files are known.

use crate::returning::{check_in, check_out, edited, refused, west_checked_out};
use crate::support::files::{one_point, zip};
use crate::support::{Bridge, counts, problems};
use crate::{WEST, bores};

#[test]
fn only_the_holders_database_imports_a_check_outs_files() {
    for format in ["gasxml", "swde", "tango", "sxf"] {
        let (bridge, holder) = (Bridge::new(), Bridge::new());
        for key in [1, 2] {
            bridge.load(
                one_point(format, "100", key, key, &[("9", "a")]),
                "--source town",
            );
        }
        let report = bridge.json(
            0,
            &format!("checkout job --schema {format} --where fid=1 -o ."),
        );
        let [writable, read_only] = ["writable", "read_only"]
            .map(|role| bridge.bytes(report[role]["file"].as_str().unwrap()));

        assert_eq!(
            bridge.refused(&read_only, "--force"),
            ["checkout-read-only"]
        );
        assert_eq!(bridge.refused(&writable, ""), ["checkout-mismatch"]);
        bridge.run("checkin sent");
        assert_eq!(bridge.refused(&writable, "--force"), ["checkout-returned"]);
        for file in [&read_only, &writable] {
            assert_eq!(
                counts(&holder.load(file, "--source town")),
                [1, 0, 0],
                "{format}"
            );
        }
        assert_eq!(
            problems(&holder.json(1, "checkin sent"), "error"),
            ["checkout-mismatch"]
        );
    }
}

#[test]
fn a_mark_goes_before_any_name() {
    let (bridge, old) = west_checked_out();
    bridge.run("checkout other --schema gasxml --where fid=6 --output .");
    assert_eq!(
        refused(&bridge, &old, "--checkout other"),
        ["checkout-mismatch"]
    );
    // A program that saves XML may put it all on one line.
    let on_one_line = old.replace("\r\n", "");
    bridge.file("other.ecw.xml", &on_one_line);
    assert_eq!(bridge.json(0, "checkin other.ecw.xml")["checkout"], "job");

    let new = check_out(&bridge, &format!("--schema gasxml {WEST}"));
    let late = edited(&old, r#"v="80""#, r#"v="1""#);
    assert_eq!(
        refused(&bridge, &late, "--checkout job --force"),
        ["checkout-returned"]
    );
    assert_eq!(counts(&check_in(&bridge, 0, &new, "")), [0, 0, 0]);
}

#[test]
fn an_archive_of_both_files_returns_the_writable_one() {
    let (bridge, text) = west_checked_out();
    bridge.run("checkout other --schema gasxml --where fid=6 --output .");
    let [read_only, other] =
        ["job.ecr.xml", "other.ecw.xml"].map(|name| bridge.read(name, "utf-8"));
    bridge.file("two.zip", zip([("a.xml", text.clone()), ("b.xml", other)]));
    assert_eq!(
        problems(&bridge.json(1, "checkin two.zip"), "error"),
        ["checkout-mismatch"]
    );

    let members = [("a.xml", text), ("b.xml", read_only)];
    let members = members.map(|(name, text)| (name, edited(&text, r#"v="80""#, r#"v="1""#)));
    bridge.file("both.zip", zip(members));
    let receipt = bridge.json(0, "checkin both.zip");
    assert_eq!(problems(&receipt, "warning"), ["surroundings-skipped"]);
    assert_eq!(bores(&bridge), "1:1 2:80 3:80 4:80 5:80 6:80");
}

#[test]
fn a_read_only_file_that_lost_its_mark_is_known_by_its_name() {
    let (bridge, _) = west_checked_out();
    let text = bridge.read("job.ecr.xml", "utf-8");
    bridge.file("job.ecr.xml", edited(&text, "geobridge check-out", ""));
    let refusal = bridge.json(1, "checkin job.ecr.xml --keep");
    assert_eq!(problems(&refusal, "error"), ["checkout-read-only"]);
}
