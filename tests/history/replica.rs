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
    fn new(bridge: &Bridge) -> Self {
        Self {
            client: bridge.connect(),
            is_busy: false,
        }
    }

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

/// Exports the feed's next file, and imports it into the copy.
fn feed(bridge: &Bridge, copy: &Bridge, format: &str) {
    bridge.run(&format!(
        "export --format {format} --feed copy --output out"
    ));
    copy.load(bridge.bytes("out"), "");
}

/// Imports a file that the edits so far may have made wrong, so a refusal is as good as success.
fn import(bridge: &Bridge, content: &str) {
    let line = format!("import {}", bridge.file("sent", content));
    let status = bridge.command(&line).output().unwrap().status;
    assert!(matches!(status.code(), Some(0 | 1)));
}

fn play(bridge: &Bridge, scenario: &Scenario, seed: u64) {
    let copy = Bridge::new();
    let mut dice = Dice(seed);
    let mut editors = [Editor::new(bridge), Editor::new(bridge)];
    feed(bridge, &copy, scenario.format);
    for step in 0..STEPS {
        let editor = &mut editors[dice.below(2)];
        match dice.below(10) {
            0..=4 => {
                let key = number(&mut dice, 8).to_string();
                let statement = dice.pick(scenario.edits).replace("$key", &key);
                editor.edit(&statement.replace("$step", &step.to_string()));
            }
            5 => match dice.below(3) {
                0 => editor.end("rollback"),
                _ => editor.end("commit"),
            },
            6 | 7 => feed(bridge, &copy, scenario.format),
            _ => {
                // An import would wait for the editors' rows.
                commit_all(&mut editors);
                import(bridge, &(scenario.file)(&mut dice));
            }
        }
    }
    commit_all(&mut editors);
    feed(bridge, &copy, scenario.format);
    assert_eq!(
        copy.contents(scenario.format),
        bridge.contents(scenario.format),
        "seed {seed}"
    );
}

/// Changes one valve, and deletes one.
fn gas_file(dice: &mut Dice) -> String {
    let changed = valve("", number(dice, 8), &format!("DN={}", dice.below(99)));
    valves(&[changed, feature("d", number(dice, 8), "", "")])
}

/// Moves one point, and changes or deletes one parcel.
fn swde_file(dice: &mut Dice) -> String {
    let moved = number(dice, 6);
    let east = 20 * ((moved - 1) % 3) + number(dice, 4);
    let north = 20 * ((moved - 1) / 3);
    let point = boundary_point(moved, 11, east, north);
    let status = *dice.pick(&[11, 11, 12]);
    let corners = *dice.pick(&[LEFT, RIGHT]);
    let key = number(dice, 4);
    let fields = format!("D,G5NOS,D,{}\n", dice.below(99));
    swde(&[point, parcel(key, status, corners, &fields)])
}

const GAS: Scenario = Scenario {
    format: "gasxml",
    file: gas_file,
    edits: &[
        "update gasxml.ventil set dn = '$step' where source_id = '$key'",
        "update gasxml.ventil set stav = null, poloha = st_translate(poloha, 0.1, $step)
            where source_id = '$key'",
        "update gasxml.ventil set poloha = null, poloha_orientation = null
            where source_id = '$key'",
        "update gasxml.ventil set source_id = '1$step' where source_id = '$key'",
        "delete from gasxml.ventil where source_id = '$key'",
        "insert into gasxml.ventil (source_id, code, dn) values ('$key', 'ventil', 'drawn')",
    ],
};

const SWDE: Scenario = Scenario {
    format: "swde",
    file: swde_file,
    edits: &[
        "update swde.g5dze set g5nos = '$step' where source_id::int % 2 = $key % 2",
        "update swde.g5dze set g5nos = null, geom = st_translate(geom, 0.5, 0)
            where source_id = '$key'",
        "update swde.g5pzg set geom = st_translate(geom, 0, 0.25) where source_id = '$key'",
        "delete from swde.g5dze where source_id = '$key'",
        "delete from swde.g5pzg where source_id = '$key' and $step % 2 = 0",
        "insert into swde.g5dze (source_id, code, geom)
            select '$key', code, geom from swde.g5dze limit 1",
    ],
};

#[test]
fn a_gas_feed_keeps_a_copy_equal() {
    for seed in 1..=2 {
        play(&network(), &GAS, seed);
    }
}

#[test]
fn an_swde_feed_keeps_a_copy_equal() {
    for seed in 1..=2 {
        play(&cadastre(), &SWDE, seed);
    }
}
