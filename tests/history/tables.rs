//! What people made in the database can stand in the way of a new table or a wider column.

use crate::support::files::{gas, valve, valves};
use crate::support::problems;
use crate::{bores, network};

#[test]
fn a_users_view_keeps_a_column_from_widening() {
    let bridge = network();
    bridge.sql("create view gasxml.bores as select dn from gasxml.ventil");
    bridge.sql("create view gasxml.sizes as select distinct dn from gasxml.bores");
    let file = bridge.file("sent", valves(&[valve("", 1, "DN=80;DN=100")]));
    let refusal = bridge.json(1, &format!("import {file}"));
    assert_eq!(problems(&refusal, "error"), ["view-in-the-way"]);
    assert_eq!(
        refusal["problems"][0]["message"],
        "table ventil must widen dn to text[], but these views depend on it: \
         gasxml.bores, gasxml.sizes"
    );
    bridge.sql("drop view gasxml.bores cascade");
    bridge.run(&format!("import {file}"));
    assert!(bores(&bridge).starts_with("1:{80,100} 2:{80}"));
}

#[test]
fn a_sequence_can_have_the_name_of_a_new_table() {
    let bridge = network();
    bridge.sql("create sequence gasxml.hydrant");
    let file = gas("hydrant", &[valve("", 9, "")]);
    assert_eq!(bridge.refused(file, ""), ["name-taken"]);
}
