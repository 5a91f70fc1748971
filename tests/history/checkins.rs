//! Taking a check-out back.

use serde_json::json;

use crate::returning::{check_in, check_out, edited, refused, west_checked_out, without_lines};
use crate::support::files::{
    self, feature, parcel, record, swde, sxf, tango, tango_point, valve, valves, well,
};
use crate::support::{Bridge, counts, problems};
use crate::{WEST, as_gas_xml, bores, cadastre, network, own_network};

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
        ["checkout-read-only"]
    );
    assert_eq!(
        refused(&bridge, &valves(&[]), "--checkout job"),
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

/// A user's table of pipes with heights, which gas XML is written without.
fn pipe_with_heights() -> (Bridge, String) {
    let bridge = Bridge::new();
    bridge.sql(
        "create extension if not exists postgis; create schema net;
        create table net.pipes (no int primary key, route geometry(LineStringZ, 5514));
        insert into net.pipes values (1, 'SRID=5514;LINESTRING(
            -700000 -1050000 201, -699990 -1050000 202, -699980 -1050000 203)')",
    );
    let rule = "{ table: pipes, match: pipe, key: { no: ID }, geometry: { route: route } }";
    bridge.file(
        "own.yaml",
        format!("format: gasxml\nschema: net\ntables: [{rule}]"),
    );
    let text = check_out(&bridge, "--mapping own.yaml");
    (bridge, text)
}

#[test]
fn vertices_keep_the_heights_that_the_file_did_not_have() {
    let middle = "<c>-699990;-1050000</c>";
    for (drawn, heights) in [
        ("<c>-699990;-1050001</c>".to_owned(), "201 202 203"),
        (String::new(), "201 203"),
        (format!("<c>-699995;-1050001</c>{middle}"), "201 0 202 203"),
    ] {
        let (bridge, text) = pipe_with_heights();
        assert_eq!(
            counts(&check_in(&bridge, 0, &edited(&text, middle, &drawn), "")),
            [0, 1, 0]
        );
        let query = "select st_z((st_dumppoints(route)).geom) from net.pipes";
        assert_eq!(bridge.sql(query).join(" "), heights);
    }
}

#[test]
fn a_label_is_edited_beside_the_offices_new_geometry() {
    let bridge = Bridge::new();
    let label = format!("D,1,\"old\",{},0,7\n", files::polish(1, 1));
    bridge.load(tango(&[tango_point("DLI", 1, 0, &label)]), "--source town");
    let text = check_out(&bridge, "--schema tango");
    bridge.run("release job");
    bridge.sql("update tango.points set geom = st_translate(geom, 2, 0)");
    check_in(&bridge, 0, &edited(&text, "old", "new"), "");
    let query = "select st_x(geom), detail#>>'{geom,labels,0,text}' from tango.points";
    assert_eq!(bridge.sql(query), ["6450002|new"]);
}

#[test]
fn attributes_without_a_column_are_merged_one_by_one() {
    let bridge = own_network();
    let own = "--mapping own.yaml";
    bridge.load(valves(&[feature("u", 1, "Phone=1", "")]), own);
    let text = check_out(&bridge, own);
    bridge.run("release job");
    bridge.load(valves(&[feature("u", 1, "Phone=office", "")]), own);
    let clash = edited(&text, r#"n="Phone" v="1""#, r#"n="Phone" v="2""#);
    assert_eq!(refused(&bridge, &clash, ""), ["conflict@5"]);
    check_in(&bridge, 0, &edited(&text, r#"v="a""#, r#"v="field""#), "");
    let kept = "select detail->>'@Phone', detail->>'@Note' from geobridge.kept where key = '{1}'";
    assert_eq!(bridge.sql(kept), [r#"["office"]|["field"]"#]);
}

#[test]
fn a_copy_before_its_original_is_the_new_feature() {
    let bridge = Bridge::new();
    bridge.load(sxf("O-38-001", &[well(1, "a")]), "");
    check_out(&bridge, "--schema sxf");
    let copy = well(2, "copy").replace(".KEY 2", ".KEY 1");
    let receipt = check_in(&bridge, 0, &sxf("O-38-001", &[copy, well(1, "a")]), "");
    assert_eq!(counts(&receipt), [1, 0, 0]);
}

#[test]
fn the_pieces_of_a_feature_must_not_disagree() {
    let bridge = Bridge::new();
    bridge.load(sxf("O-38-001", &[well(1, "same")]), "");
    bridge.sql(
        "alter table sxf.points alter geom type geometry;
        update sxf.points set geom = st_collect(geom, st_makeline(geom, st_translate(geom, 5, 5)))",
    );
    let text = check_out(&bridge, "--schema sxf");
    let torn = edited(&edited(&text, "same", "one"), "same", "other");
    assert!(refused(&bridge, &torn, "")[0].starts_with("checkin-pieces-differ"));
    check_in(&bridge, 0, &edited(&text, "6300005", "6300006"), "");
    let query = "select st_npoints(geom), st_ymax(geom) from sxf.points";
    assert_eq!(bridge.sql(query), ["3|6300006"]);
}

#[test]
fn surroundings_may_come_back_as_they_were_sent() {
    let (bridge, text) = west_checked_out();
    bridge.sql("update gasxml.ventil set dn = 'office' where fid = 3");
    let with_third = edited(&text, "</fc>", &(valve("", 3, "DN=80;Stav=ok") + "</fc>"));
    assert_eq!(counts(&check_in(&bridge, 0, &with_third, "")), [0, 0, 0]);
}

#[test]
fn a_tango_table_with_a_key_of_its_own_is_edited() {
    let bridge = Bridge::new();
    let rule = "{ table: trees, match: DLI, key: { tag: TAG }, columns: { note: NOTE } }";
    bridge.file(
        "own.yaml",
        format!("format: tango\nschema: green\ntables: [{rule}]"),
    );
    let tree = |key, note| tango_point("DLI", key, 0, &format!("C,TAG=T1\nC,NOTE={note}\n"));
    bridge.load(tango(&[tree(1, "old")]), "--mapping own.yaml --source town");
    check_out(&bridge, "--schema green");
    assert_eq!(
        counts(&check_in(&bridge, 0, &tango(&[tree(5, "new")]), "")),
        [0, 1, 0]
    );
}

#[test]
fn an_attribute_that_the_holder_added_goes_out_under_its_name() {
    let (bridge, _) = west_checked_out();
    let rules = bridge.run("mapping show gasxml");
    check_in(&bridge, 0, &valves(&[feature("u", 1, "Výška=3", "")]), "");
    assert_eq!(bridge.run("mapping show gasxml"), rules);
    assert!(as_gas_xml(&bridge, "").contains(r#"<p n="Výška" v="3"/>"#));
}

#[test]
fn a_composite_key_tells_the_check_out() {
    let bridge = Bridge::new();
    let keyed = |town, flag| {
        format!(
            r#"<f{flag}><k n="TOWN" v="{town}"/><k n="NO" v="1"/><p n="DN" v="{}"/></f>"#,
            str::len(flag)
        )
    };
    bridge.load(valves(&[keyed("A", ""), keyed("B", "")]), "");
    for fid in [1, 2] {
        bridge.run(&format!(
            "checkout job{fid} --schema gasxml --where fid={fid} -o ."
        ));
    }
    assert_eq!(
        check_in(&bridge, 0, &valves(&[keyed("A", r#" c="u""#)]), "")["checkout"],
        "job1"
    );
}

#[test]
fn a_column_that_the_office_dropped_returns_only_if_the_holder_edits_it() {
    let (bridge, text) = west_checked_out();
    bridge.sql("alter table gasxml.ventil drop stav");
    check_in(
        &bridge,
        0,
        &edited(&text, r#"v="80""#, r#"v="1""#),
        "--keep",
    );
    bridge
        .try_sql("select stav from gasxml.ventil")
        .unwrap_err();
    check_in(&bridge, 0, &edited(&text, r#"v="ok""#, r#"v="bad""#), "");
    assert_eq!(
        bridge.sql("select stav from gasxml.ventil where stav <> ''"),
        ["bad"]
    );
}

#[test]
fn a_part_that_an_swde_record_could_not_hold_outlives_an_edit_of_the_rest() {
    let bridge = Bridge::new();
    bridge.load(files::one_point("swde", "TREE", 1, 0, &[]), "");
    bridge.sql(
        "alter table swde.tree alter geom type geometry;
        update swde.tree set geom = st_collect(geom, st_translate(geom, 5, 0))",
    );
    let text = check_out(&bridge, "--schema swde");
    assert_eq!(
        refused(&bridge, &edited(&text, "6450005", "6450006"), "").len(),
        1
    );
    check_in(&bridge, 0, &edited(&text, "6450000", "6450001"), "");
    let query = "select st_x((st_dump(geom)).geom) from swde.tree";
    assert_eq!(bridge.sql(query), ["6450001", "6450005"]);
}

#[test]
fn a_class_that_the_holder_added_goes_out_as_it_came() {
    let bridge = cadastre();
    let rules = bridge.run("mapping show swde");
    check_out(&bridge, "--schema swde");
    let unit = record("RD", "G5JDR", 1, 11, "D,G5IJR,D,new\n");
    let linked = parcel(1, 11, files::LEFT, "WG,OWN,G5JDR,1;\n");
    check_in(&bridge, 0, &swde(&[unit, linked]), "--checkout job");
    assert_eq!(bridge.run("mapping show swde"), rules);

    let text = check_out(&bridge, "--schema swde");
    assert!(text.contains("WG,OWN,G5JDR,1;"), "{text}");
    let receipt = check_in(&bridge, 0, &edited(&text, "D,new", "D,newer"), "");
    assert_eq!(counts(&receipt), [0, 1, 0]);
}

#[test]
fn a_value_that_nobody_edited_widens_no_column() {
    let (bridge, text) = west_checked_out();
    bridge.sql("alter table gasxml.ventil alter stav type bigint using 1");
    check_in(&bridge, 0, &edited(&text, r#"v="80""#, r#"v="1""#), "");
    assert_eq!(bridge.sql("select sum(stav) from gasxml.ventil"), ["6"]);
}
