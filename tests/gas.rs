//! Gas XML files as diffs.

mod support;

use support::files::{feature, valve, valves};
use support::{Bridge, counts};

#[test]
fn flags_change_only_what_they_name() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "DN=80;Číslo=007"), valve("", 2, "DN=80"), valve("", 3, "DN=80")]), "");
    let diff = valves(&[
        feature("u", 1, "DN=100", ""),
        feature("d", 2, "", ""),
        feature("u", 3, "DN=", ""),
        valve("i", 4, ""),
    ]);
    assert_eq!(counts(&bridge.load(diff, "")), [1, 2, 1]);
    let rows = bridge.sql("select source_id, dn, cislo, st_x(poloha) from gasxml.ventil order by 1");
    assert_eq!(rows, ["1|100|007|-699900", "3|||-699700", "4|||-699600"]);
}
