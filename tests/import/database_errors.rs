//! An error of the database refuses a file only if a value of the file is its cause.

use crate::support::Bridge;
use crate::support::files::{valve, valves};

/// A table of one valve, with a trigger that runs this statement for each new row with DN 80.
fn table_with_trigger(statement: &str) -> Bridge {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("", 1, "DN=50")]), "");
    bridge.sql(&format!(
        "create function office_rule() returns trigger language plpgsql as $$
         declare found_one integer;
         begin
             if new.dn::text = '80' then {statement}; end if;
             return new;
         end $$;
         create trigger office_rule before insert on gasxml.ventil
             for each row execute function office_rule()"
    ));
    bridge
}

fn two_new_valves() -> String {
    valves(&[valve("", 2, "DN=65"), valve("", 3, "DN=80")])
}

#[test]
fn an_error_that_nobody_foresaw_is_not_the_senders() {
    let broken = [
        ("22012", "found_one := 1 / 0"),
        ("P0002", "select 1 into strict found_one where false"),
        ("21000", "found_one := (select generate_series(1, 2))"),
        ("XX000", "raise exception using errcode = 'XX000'"),
    ];
    for (state, statement) in broken {
        let bridge = table_with_trigger(statement);
        bridge.file("new.xml", two_new_valves());
        let said = bridge.exits(2, "import new.xml").err;
        for part in [state, "office_rule", "no file is at fault"] {
            assert!(said.contains(part), "{said}");
        }
        assert_eq!(bridge.sql("select source_id from gasxml.ventil"), ["1"]);
        assert_eq!(
            bridge.sql("select status from geobridge.delivery"),
            ["applied"]
        );

        bridge.sql("drop trigger office_rule on gasxml.ventil");
        bridge.run("import new.xml");
    }
}

#[test]
fn an_objection_to_a_value_refuses_the_file_at_its_line() {
    let objections = [
        "raise exception 'too wide'",
        "raise exception 'too wide' using errcode = 'GB001'",
        "raise exception 'too wide' using errcode = 'restrict_violation'",
        "found_one := ('DN ' || new.dn)::integer",
        "perform st_transform(st_point(0, 0), 4326)",
    ];
    for statement in objections {
        let bridge = table_with_trigger(statement);
        assert_eq!(
            bridge.refused(two_new_valves(), ""),
            ["database-rejects@5"],
            "{statement}"
        );
    }
}
