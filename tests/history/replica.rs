//! After any imports and concurrent edits, a database that only a feed's files reach equals the
//! first.

use postgres::Client;

use crate::support::files::{LEFT, RIGHT, boundary_point, feature, parcel, swde, valve, valves};
use crate::support::{Bridge, Dice};
use crate::{cadastre, network};

const STEPS: usize = 30;

struct Scenario {
    format: &'static str,
    /// A file that changes some of the features.
    file: fn(&mut Dice) -> String,
    /// Statements, with `$key` and `$step` to fill in.
    edits: &'static [&'static str],
}

fn number(dice: &mut Dice, limit: usize) -> i32 {
    1 + i32::try_from(dice.below(limit)).unwrap()
}

/// A person whose transaction stays open across imports and exports.
struct Editor {
    client: Client,
    is_busy: bool,
}

impl Editor {
    fn edit(&mut self, statement: &str) {
        let begin = if self.is_busy {
            ""
        } else {
            "begin; set local lock_timeout = 1;"
        };
        self.is_busy = true;
        // Running into the other editor's row, or a key that exists, is a part of the scenario.
        if let Err(error) = self.client.batch_execute(&format!("{begin} {statement}")) {
            assert!(
                matches!(error.code().unwrap().code(), "55P03" | "23505"),
                "{error:?}"
            );
            self.end("rollback");
        }
    }

    fn end(&mut self, how: &str) {
        if std::mem::take(&mut self.is_busy) {
            self.client.batch_execute(how).unwrap();
        }
    }
}

fn commit_all(editors: &mut [Editor]) {
    for editor in editors {
        editor.end("commit");
    }
}

fn play(bridge: &Bridge, scenario: &Scenario, seed: u64) {
    let (copy, mut dice) = (Bridge::new(), Dice(seed));
    let mut editors = [(); 2].map(|()| Editor {
        client: bridge.connect(),
        is_busy: false,
    });
    let feed = || {
        bridge.run(&format!(
            "export --format {} --feed copy --output out",
            scenario.format
        ));
        copy.load(std::fs::read(bridge.path("out")).unwrap(), "");
    };
    feed();
    for step in 0..STEPS {
        let editor = &mut editors[dice.below(2)];
        match dice.below(10) {
            0..=4 => {
                let key = number(&mut dice, 8).to_string();
                editor.edit(
                    &dice
                        .pick(scenario.edits)
                        .replace("$key", &key)
                        .replace("$step", &step.to_string()),
                );
            }
            5 => editor.end(if dice.below(3) == 0 {
                "rollback"
            } else {
                "commit"
            }),
            6 | 7 => feed(),
            _ => {
                // An import would wait for the editors' rows.
                commit_all(&mut editors);
                let import = format!("import {}", bridge.file("sent", (scenario.file)(&mut dice)));
                assert!(matches!(
                    bridge.command(&import).output().unwrap().status.code(),
                    Some(0 | 1)
                ));
            }
        }
    }
    commit_all(&mut editors);
    feed();
    assert_eq!(
        copy.contents(scenario.format),
        bridge.contents(scenario.format),
        "seed {seed}"
    );
}

const GAS: Scenario = Scenario {
    format: "gasxml",
    file: |dice| {
        let changed = valve("", number(dice, 8), &format!("DN={}", dice.below(99)));
        valves(&[changed, feature("d", number(dice, 8), "", "")])
    },
    edits: &[
        "update gasxml.ventil set dn = '$step' where source_id = '$key'",
        "update gasxml.ventil set stav = null, poloha = st_translate(poloha, 0.1, $step) where source_id = '$key'",
        "update gasxml.ventil set poloha = null, poloha_orientation = null where source_id = '$key'",
        "update gasxml.ventil set source_id = '1$step' where source_id = '$key'",
        "delete from gasxml.ventil where source_id = '$key'",
        "insert into gasxml.ventil (source_id, code, dn) values ('$key', 'ventil', 'drawn')",
    ],
};

const SWDE: Scenario = Scenario {
    format: "swde",
    file: |dice| {
        let moved = number(dice, 6);
        let point = boundary_point(
            moved,
            11,
            20 * ((moved - 1) % 3) + number(dice, 4),
            20 * ((moved - 1) / 3),
        );
        let (status, corners) = (*dice.pick(&[11, 11, 12]), *dice.pick(&[LEFT, RIGHT]));
        swde(&[
            point,
            parcel(
                number(dice, 4),
                status,
                corners,
                &format!("D,G5NOS,D,{}\n", dice.below(99)),
            ),
        ])
    },
    edits: &[
        "update swde.g5dze set g5nos = '$step' where source_id::int % 2 = $key % 2",
        "update swde.g5dze set g5nos = null, geom = st_translate(geom, 0.5, 0) where source_id = '$key'",
        "update swde.g5pzg set geom = st_translate(geom, 0, 0.25) where source_id = '$key'",
        "delete from swde.g5dze where source_id = '$key'",
        "delete from swde.g5pzg where source_id = '$key' and $step % 2 = 0",
        "insert into swde.g5dze (source_id, code, geom) select '$key', code, geom from swde.g5dze limit 1",
    ],
};

#[test]
fn a_gas_feed_keeps_a_copy_equal() {
    (1..=2).for_each(|seed| play(&network(), &GAS, seed));
}

#[test]
fn an_swde_feed_keeps_a_copy_equal() {
    (1..=2).for_each(|seed| play(&cadastre(), &SWDE, seed));
}
