//! Taking a check-out back.

use serde_json::{Value, json};

use crate::support::files::{
    self, feature, parcel, record, swde, sxf, tango, tango_point, valve, valves, well,
};
use crate::support::{Bridge, counts, problems};
use crate::{WEST, bores, cadastre, network, own_network};

/// Checks features out as `job`, and returns the text of the writable file.
#[track_caller]
fn check_out(bridge: &Bridge, flags: &str) -> String {
    let report = bridge.json(0, &format!("checkout job --output . {flags}"));
    bridge.read(report["writable"]["file"].as_str().unwrap(), "windows-1250")
}

fn west_checked_out() -> (Bridge, String) {
    let bridge = network();
    let text = check_out(&bridge, &format!("--schema gasxml {WEST}"));
    (bridge, text)
}

/// Returns a file in UTF-8, under a name that tells nothing.
#[track_caller]
fn check_in(bridge: &Bridge, status: i32, text: &str, flags: &str) -> Value {
    let file = bridge.file("back", text.replace("windows-1250", "utf-8"));
    bridge.json(status, &format!("checkin {file} {flags}"))
}

/// The errors of a check-in that must be refused.
#[track_caller]
fn refused(bridge: &Bridge, text: &str, flags: &str) -> Vec<String> {
    problems(&check_in(bridge, 1, text, flags), "error")
}

fn without_lines(text: &str, part: &str) -> String {
    text.split_inclusive('\n')
        .filter(|line| !line.contains(part))
        .collect()
}

#[test]
fn a_whole_file_is_matched_by_its_keys_and_reduced_to_its_changes() {
    let (bridge, text) = west_checked_out();
    let edited = without_lines(&text, r#"v="2""#).replace(r#"v="80""#, r#"v="90""#);
    let edited = edited.replace("</fc>", &(valve("", 7, "DN=50") + "</fc>"));
    assert_eq!(
        counts(&check_in(&bridge, 0, &edited, "--dry-run")),
        [1, 1, 1]
    );
    bridge.try_sql("delete from gasxml.ventil").unwrap_err();
    assert_eq!(check_in(&bridge, 0, &edited, "")["checkout"], "job");
    assert_eq!(bores(&bridge), "1:90 3:80 4:80 5:80 6:80 7:50");
    bridge.sql("delete from gasxml.ventil");
    assert_eq!(
        problems(&bridge.json(1, "checkin job.ecw.xml"), "error"),
        ["checkout-returned"]
    );
}

#[test]
fn changes_outside_the_check_out_refuse_the_file() {
    let (bridge, _) = west_checked_out();
    for change in [
        valve("", 3, "DN=1"),
        feature("u", 3, "DN=1", ""),
        feature("d", 3, "", ""),
        feature("u", 6, "DN=1", ""),
    ] {
        let file = valves(&[change, feature("u", 1, "DN=1", "")]);
        assert_eq!(
            refused(&bridge, &file, "--checkout job"),
            ["outside-checkout@4"]
        );
    }
    assert_eq!(
        problems(&bridge.json(1, "checkin job.ecr.xml"), "error"),
        ["checkin-deletes-most"]
    );
    assert_eq!(
        refused(&bridge, &valves(&[valve("", 9, "")]), ""),
        ["checkout-unknown"]
    );
    assert_eq!(bores(&bridge), "1:80 2:80 3:80 4:80 5:80 6:80");
}

#[test]
fn a_taken_key_is_replaced_and_goes_on_meaning_the_senders_feature() {
    let (bridge, _) = west_checked_out();
    bridge.fix_new_keys();
    let first = check_in(
        &bridge,
        0,
        &valves(&[valve("i", 6, "DN=new"), feature("u", 1, "DN=a", "")]),
        "--checkout job --keep",
    );
    assert_eq!(
        first["new_keys"],
        json!([{"table": "ventil", "sent": "6", "assigned": "2000000001"}])
    );
    bridge
        .try_sql("delete from gasxml.ventil where dn = 'new'")
        .unwrap_err();
    check_in(
        &bridge,
        0,
        &valves(&[feature("u", 6, "DN=newer", ""), feature("d", 2, "", "")]),
        "--checkout job --keep",
    );
    check_in(
        &bridge,
        0,
        &valves(&[valve("i", 6, "DN=newest"), feature("u", 1, "DN=80", "")]),
        "--checkout job",
    );
    assert_eq!(bores(&bridge), "1:80 2000000001:newest 3:80 4:80 5:80 6:80");
}

#[test]
fn after_a_release_only_true_conflicts_refuse() {
    let (bridge, text) = west_checked_out();
    bridge.run("release job");
    bridge.sql("update gasxml.ventil set stav = 'office' where source_id = '1'");
    let refusal = check_in(&bridge, 1, &text.replace(r#"v="ok""#, r#"v="field""#), "");
    assert_eq!(
        refusal["problems"][0]["value"],
        "base: ok; ours: office; theirs: field"
    );
    assert_eq!(
        refused(&bridge, &valves(&[feature("d", 1, "", "")]), ""),
        ["conflict@4"]
    );
    check_in(
        &bridge,
        0,
        &text.replace(r#"v="80""#, r#"v="90""#),
        "--keep",
    );
    check_in(&bridge, 0, &text.replace(r#"v="80""#, r#"v="95""#), "");
    assert_eq!(
        bridge.sql("select dn, stav from gasxml.ventil where fid <= 2 order by fid"),
        ["95|office", "95|ok"]
    );
}

#[test]
fn an_unchanged_file_changes_nothing_whatever_its_format_could_not_say() {
    let bridge = cadastre();
    let point = format!(r#"<g><po c="{}"/></g>"#, files::krovak(0, 0));
    bridge.load(valves(&[feature("", 1, "Text=a", &point)]), "");
    bridge.load(
        tango(&[
            tango_point("DLI", 1, 0, "C,TEXT=a\nE,2,NEXT\n"),
            tango_point("DLI", 2, 900, ""),
        ]),
        "",
    );
    bridge.load(sxf("O-38-001", &[well(1, "a")]), "");
    for (schema, table, column) in [
        ("gasxml", "ventil", "text"),
        ("swde", "g5dze", "g5nos"),
        ("tango", "points", "text"),
        ("sxf", "points", "sem_9"),
    ] {
        bridge.sql(&format!(
            "update {schema}.{table} set {column} = E'Жук\\nžába';
            insert into {schema}.{table} (code, geom, {column})
            select code, geom, '' from {schema}.{table} where fid = 1"
        ));
        let selection = format!("--schema {schema} --table {table} --where 'fid <> 2'");
        let report = bridge.json(0, &format!("checkout {schema} {selection} --output ."));
        let file = report["writable"]["file"].as_str().unwrap();
        let receipt = bridge.json(0, &format!("checkin {file}"));
        assert_eq!(counts(&receipt), [0, 0, 0], "{schema}");
    }
}

#[test]
fn new_swde_records_get_free_keys_and_keep_their_links() {
    let bridge = cadastre();
    bridge.load(swde(&[record("RD", "G5JDR", 1, 11, "")]), "");
    check_out(&bridge, "--schema swde --table g5dze --where 'fid = 1'");
    let file = swde(&[
        parcel(1, 11, files::LEFT, "WG,G5RJDR,G5JDR,1;\n"),
        record("RD", "G5JDR", 1, 11, "D,G5IJR,D,new\n"),
    ]);
    assert_eq!(
        counts(&check_in(&bridge, 0, &file, "--checkout job")),
        [1, 1, 0]
    );
    let linked = "select g5ijr from swde.g5dze join swde.g5jdr as unit on unit.source_id = g5rjdr";
    assert_eq!(bridge.sql(linked), ["new"]);
}

#[test]
fn an_swde_file_of_changes_deletes_only_what_it_flags() {
    let bridge = cadastre();
    check_out(&bridge, "--schema swde");
    let receipt = check_in(
        &bridge,
        0,
        &swde(&[files::boundary_point(2, 11, 25, 0)]),
        "",
    );
    assert_eq!(problems(&receipt, "warning"), ["checkin-partial"]);
    assert_eq!(
        bridge.sql("select st_area(geom) from swde.g5dze order by fid"),
        ["450", "350"]
    );
}

#[test]
fn tango_objects_are_known_by_the_carried_key_across_sources() {
    let bridge = Bridge::new();
    for source in ["a", "b"] {
        bridge.load(
            tango(&[tango_point("DLI", 1, 0, &format!("C,NOTE={source}\n"))]),
            &format!("--source {source}"),
        );
    }
    bridge.fix_new_keys();
    let text = check_out(&bridge, "--schema tango");
    let renumbered = text
        .replace("A,DLI,1,1,", "A,DLI,1,8,")
        .replace("A,DLI,1,2000000001,", "A,DLI,1,9,");
    let edited = renumbered.replace("NOTE=b", "NOTE=c")
        + &tango_point("DIG", 1, 5, "C,NOTE=new\nE,8,NEXT\n");
    assert_eq!(counts(&check_in(&bridge, 0, &edited, "")), [1, 1, 0]);
    let rows = bridge.sql("select source, source_id, note, next from tango.points order by fid");
    assert_eq!(rows, ["a|1|a|", "b|1|c|", "a|2000000002|new|1"]);
}

#[test]
fn a_new_sxf_object_takes_no_key_of_another_kind() {
    let bridge = Bridge::new();
    let far_road = ".OBJ 61230000 LIN\n.KEY 7\n2\n6310000 8400000\n6310100 8400000\n".to_owned();
    bridge.load(sxf("O-38-001", &[well(1, "a"), far_road]), "");
    bridge.fix_new_keys();
    check_out(&bridge, "--schema sxf --table points");
    let receipt = check_in(
        &bridge,
        0,
        &sxf("O-38-001", &[well(1, "b"), well(7, "new")]),
        "",
    );
    assert_eq!(counts(&receipt), [1, 1, 0]);
    assert_eq!(receipt["new_keys"][0]["assigned"], "2000000001");
}

#[test]
fn a_users_own_table_is_checked_out_by_its_key() {
    let bridge = own_network();
    bridge.fix_new_keys();
    check_out(&bridge, "--mapping own.yaml --where 'no = 1'");
    bridge
        .try_sql("update net.valves set bore = 1 where no = 1")
        .unwrap_err();
    check_in(
        &bridge,
        0,
        &valves(&[feature("u", 1, "DN=90", ""), valve("i", 2, "DN=50")]),
        "--keep",
    );
    check_in(
        &bridge,
        0,
        &valves(&[feature("u", 2, "DN=55", "")]),
        "--checkout job",
    );
    assert_eq!(
        bridge.sql("select no, bore from net.valves order by no"),
        ["1|90", "2|80", "2000000001|55"]
    );
}

#[test]
fn a_check_out_in_another_system_moves_nothing_and_leaves_no_trace() {
    let bridge = network();
    let before = bridge.contents("gasxml");
    check_out(&bridge, &format!("--schema gasxml {WEST} --srid 32633"));
    assert_eq!(counts(&bridge.json(0, "checkin job.ecw.xml")), [0, 0, 0]);
    assert_eq!(bridge.contents("gasxml"), before);
    assert_eq!(bridge.load(valves(&[valve("", 7, "")]), "")["srid"], 5514);
}
