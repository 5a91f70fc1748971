//! Files that meet the work of staff and of other senders.

use crate::support::files::{feature, gas, segment, tango, tango_point, valve, valves};
use crate::support::{Bridge, counts, problems};
use crate::{KEYED, OWN, bore, network, now, own_network, own_table, rows, three_valves, warnings};

#[test]
fn a_feature_of_another_source_is_changed_only_by_force() {
    let bridge = own_table("no int primary key, bore text", KEYED);
    bridge.load(bore(1, "north"), &format!("{OWN} --source north"));
    let south = format!("{OWN} --source south");
    for file in [bore(1, "south"), valves(&[feature("d", 1, "", "")])] {
        assert_eq!(bridge.refused(file, &south), ["other-source@4"]);
    }
    let forced = bridge.load(bore(1, "south"), &format!("{south} --force"));
    assert_eq!(counts(&forced), [0, 1, 0]);
}

#[test]
fn a_source_that_was_made_up_for_a_file_claims_nothing() {
    let mapping = "format: tango\nschema: net\n\
        tables: [{ table: valves, match: DLI, key: { no: NO }, columns: { bore: DN } }]";
    let bridge = own_table("no int primary key, bore text", mapping);
    for bore in ["80", "90"] {
        let point = tango_point("DLI", 1, 0, &format!("C,NO=7\nC,DN={bore}\n"));
        bridge.load(tango(&[point]), OWN);
    }
    assert_eq!(rows(&bridge, "select no, bore from net.valves"), "7|90");
}

#[test]
fn a_sync_deletes_only_what_its_constants_select() {
    let in_town = |town: &str| format!("{KEYED}    set: {{ town: {town} }}\n");
    let bridge = own_table("no int primary key, bore text, town text", &in_town("Aš"));
    bridge.load(three_valves(), OWN);
    bridge.file("other.yaml", in_town("Eš"));
    bridge.load(bore(9, "50"), "--mapping other.yaml");

    let two = valves(&[1, 2].map(|key| valve("", key, "DN=80")));
    let receipt = bridge.load(two, &format!("{OWN} --mode sync"));
    assert_eq!(counts(&receipt), [0, 0, 1]);
    let keys = "select no from net.valves order by 1";
    assert_eq!(rows(&bridge, keys), "1 2 9");
}

#[test]
fn a_sync_gives_a_deleted_rows_unique_value_to_another() {
    let bridge = own_table("no int primary key, bore text unique", KEYED);
    let file = |keys: [i32; 3]| {
        let bores = ["a", "b", "c"].into_iter().zip(keys);
        let features: Vec<_> = bores
            .map(|(dn, key)| valve("", key, &format!("DN={dn}")))
            .collect();
        valves(&features)
    };
    bridge.load(file([1, 2, 3]), OWN);
    let receipt = bridge.load(file([1, 2, 4]), &format!("{OWN} --mode sync"));
    assert_eq!(counts(&receipt), [1, 0, 1]);
    bridge.run(&format!("undo {}", receipt["delivery"]));
    let keys = "select no from net.valves order by 1";
    assert_eq!(rows(&bridge, keys), "1 2 3");
}

#[test]
fn the_same_bytes_are_a_duplicate_only_under_the_same_terms() {
    let bridge = own_network();
    bridge.file("corrected.yaml", KEYED.replace("bore: DN", "bore: Bore"));
    for flags in [
        "--mapping corrected.yaml",
        "--mapping own.yaml --mode sync",
        "--mapping own.yaml --encoding windows-1250",
    ] {
        let statuses = [(); 2].map(|()| bridge.load(three_valves(), flags)["status"].clone());
        assert_eq!(statuses, ["applied", "duplicate"], "{flags}");
    }
}

#[test]
fn a_duplicate_warns_once_its_own_features_have_changed() {
    let bridge = network();
    bridge.load(bore(1, "open"), "");
    bridge.load(bore(2, "shut"), "");
    assert!(warnings(&bridge.load(bore(1, "open"), "")).is_empty());

    bridge.load(bore(1, "shut"), "");
    let receipt = bridge.load(bore(1, "open"), "");
    assert_eq!(receipt["status"], "duplicate");
    assert_eq!(warnings(&receipt), ["duplicate-outdated"]);
    let bores = "select dn from gasxml.ventil order by fid";
    assert_eq!(rows(&bridge, bores), "shut shut 80");
}

#[test]
fn overwriting_an_edit_is_reported_once_and_can_be_forbidden() {
    let bridge = network();
    bridge.sql(
        "update gasxml.ventil set dn = 'edited' where fid = 2;
        update gasxml.ventil set poloha = st_translate(poloha, 1, 1) where fid = 3",
    );
    let spares_edits = valves(&[feature("u", 1, "DN=90", ""), feature("u", 3, "DN=90", "")]);
    bridge.load(spares_edits, "--protect-edits");

    let whole = valves(&[1, 2, 3].map(|key| valve("", key, "DN=50")));
    let overwritten = ["edit-overwritten@5", "edit-overwritten@6"];
    assert_eq!(bridge.refused(&whole, "--protect-edits"), overwritten);
    assert_eq!(warnings(&bridge.load(&whole, "")), overwritten);
    bridge.load(whole.replace("50\"", "60\""), "--protect-edits");
}

#[test]
fn an_edit_that_a_file_has_confirmed_may_be_changed_by_the_next() {
    // In the larger file, rows that are stored as they were sent are not staged.
    for count in [3, 2500] {
        let file = |first_bore: &str, second: &str| {
            let mut features = vec![
                feature("", 1, &format!("DN={first_bore};State=open"), ""),
                feature("", 2, second, ""),
            ];
            features.extend((3..=count).map(|key| feature("", key, "DN=80;State=open", "")));
            valves(&features)
        };
        let bridge = Bridge::new();
        bridge.load(file("80", "DN=80;State=open"), "");
        bridge.sql("update gasxml.ventil set dn = '90' where fid <= 2");
        bridge.load(file("90", "State=open"), "--protect-edits");
        bridge.sql("alter table gasxml.ventil rename dn to bore");
        let refusal = bridge.refused(file("50", "DN=50"), "--protect-edits");
        assert_eq!(refusal, ["edit-overwritten@5"]);

        bridge.sql("update gasxml.ventil set bore = '95' where fid = 1");
        let refusal = bridge.refused(file("50", ""), "--protect-edits");
        assert_eq!(refusal, ["edit-overwritten@4"]);
        bridge.run(&format!("prune --before '{}'", now(&bridge)));
        assert!(
            bridge
                .sql("select from geobridge.confirmed_edit")
                .is_empty()
        );
    }
}

#[test]
fn a_file_that_repeats_an_edited_shape_overwrites_nothing() {
    let pipe = |east: i32| {
        let route = format!(
            "<g n=\"route\"><sec>{}</sec></g>",
            segment(&[(0, 0), (east, 0)])
        );
        gas("pipe", &[feature("", 1, "", &route)])
    };
    let bridge = Bridge::new();
    bridge.load(pipe(10), "");
    bridge.sql(
        "alter table gasxml.pipe alter route type geometry(MultiCurve, 5514)
            using st_forcecurve(route);
        update gasxml.pipe
        set route = 'SRID=5514;MULTICURVE(COMPOUNDCURVE((-700000 -1050000, -699995 -1050000)))'",
    );
    let refusal = bridge.refused(pipe(7), "--protect-edits");
    assert_eq!(refusal, ["edit-overwritten@4"]);
    bridge.load(pipe(5), "--protect-edits");
}

#[test]
fn a_receipt_names_the_feature_and_quotes_no_stored_value() {
    let columns = "no int primary key, bore text check (bore <> '0'), remark text,
        unique (bore, remark)";
    let bridge = own_table(columns, KEYED);
    bridge.load(valves(&[valve("", 1, "DN=80"), valve("", 2, "DN=90")]), OWN);
    bridge.sql("update net.valves set remark = 'confidential'");
    for wrong_bore in ["0", "90"] {
        bridge.file("sent", bore(1, wrong_bore));
        let receipt = bridge.json(1, &format!("import sent {OWN}"));
        assert!(problems(&receipt, "error")[0].ends_with("@4"), "{receipt}");
        assert!(!receipt.to_string().contains("confidential"), "{receipt}");
    }
}
