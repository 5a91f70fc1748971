//! Whatever the office does between a feed's files, the partner's copy equals a whole export.
//!
//! Each value starts with a tag that says which attribute it is of. So copies can be compared
//! whatever their identifiers and names are, and a value that lands in another column shows.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::support::files::one_point;
use crate::support::{Bridge, Dice, problems, seeds};

const STEPS: i32 = 36;
const SOURCES: [&str; 4] = ["north", "east", "south", "default"];

/// An office whose files are in one format, with a feed in the same or another.
struct Office {
    bridge: Bridge,
    partner: Bridge,
    origin: &'static str,
    target: &'static str,
    dice: Dice,
    /// The present names of table `things`, of its column `note`, and of the staff's columns.
    table: String,
    note: String,
    staff_columns: Vec<String>,
    /// The number of the latest file that the partner has.
    received: i64,
    /// What has been done, for the message of a failure.
    log: Vec<String>,
}

/// Names and classes are numbers, so that SXF can have them too.
fn mapping(format: &str, class: &str, [note, bore]: [&str; 2], factor: f64) -> String {
    format!(
        "format: {format}\nschema: net\nunmapped: add\ntables:
  - table: things
    match: '{class}'
    columns:
      note: '{note}'
      bore: {{ from: '{bore}', type: numeric, factor: {factor} }}\n"
    )
}

impl Office {
    fn new(origin: &'static str, target: &'static str, seed: u64) -> Self {
        let bridge = Bridge::new();
        bridge.file("ours.yaml", mapping(origin, "100", ["11", "12"], 0.001));
        bridge.file("theirs.yaml", mapping(origin, "200", ["21", "22"], 0.01));
        for key in 1..=3 {
            let values = [("11", "n_first"), ("12", "7000")];
            let file = one_point(origin, "100", key, -key, &values);
            bridge.load(file, "--mapping ours.yaml --source north");
        }
        Self {
            bridge,
            partner: Bridge::new(),
            origin,
            target,
            dice: Dice(seed),
            table: "things".to_owned(),
            note: "note".to_owned(),
            staff_columns: Vec::new(),
            received: 0,
            log: vec![format!("{origin} to {target}, seed {seed}")],
        }
    }

    fn step(&mut self, step: i32) {
        let (table, note) = (format!("net.{}", self.table), self.note.clone());
        let some_row =
            format!("fid = (select fid from {table} order by md5(fid || '{step}') limit 1)");
        let (tagged, bore) = (format!("n_{step}"), (7000 + step).to_string());
        match self.dice.below(18) {
            0 | 1 => self.import("ours", "100", step, &[("11", &tagged), ("12", &bore)]),
            2 => self.import("theirs", "200", step, &[("21", &tagged), ("22", "701")]),
            3 => {
                let name = (30 + self.dice.below(3)).to_string();
                let class = *self.dice.pick(&["100", "300", "400"]);
                self.import("ours", class, step, &[(&name, &format!("x{name}_{step}"))]);
            }
            4 => self.sql(&format!(
                "update {table} set {note} = '{tagged}' where {some_row}"
            )),
            5 => self.sql(&format!(
                "update {table} set {note} = null where {some_row}"
            )),
            6 => self.sql(&format!("delete from {table} where {some_row}")),
            7 => self.sql(&format!(
                "insert into {table} (code, {note}, geom)
                select code, '{tagged}', st_translate(geom, 0, {step})
                from {table} where {some_row}"
            )),
            8 => {
                self.sql(&format!(
                    "alter table {table} add staff{step} text default 's{step}_'"
                ));
                self.staff_columns.push(format!("staff{step}"));
            }
            9 => self.rename(step),
            10 => {
                let new_type = *self.dice.pick(&["numeric(12, 4)", "double precision"]);
                self.sql(&format!("alter table {table} alter bore type {new_type}"));
            }
            11 => {
                let latest = "select max(id) from geobridge.delivery where status = 'applied'";
                self.attempt(&format!("undo {}", self.bridge.sql(latest)[0]));
            }
            12 => self.sql(&format!(
                "alter table {table} disable trigger user; delete from {table} where {some_row};
                update {table} set {note} = '{tagged}' where {some_row};
                alter table {table} enable trigger user"
            )),
            13 => {
                self.log.push("a file is lost".to_owned());
                self.export("");
            }
            _ => self.feed(),
        }
    }

    fn sql(&mut self, statement: &str) {
        self.log.push(statement.to_owned());
        self.bridge.sql(statement);
    }

    /// The edits so far may have made the command wrong, so a refusal is as good as success.
    fn attempt(&mut self, line: &str) {
        let output = self.bridge.command(line).output().unwrap();
        self.log.push(format!("{line}: {}", output.status));
        let is_refused = |status| status == 1 || status == 2 && line.starts_with("undo");
        assert!(
            output.status.success() || output.status.code().is_some_and(is_refused),
            "{output:?}\n{:#?}",
            self.log
        );
    }

    fn import(&mut self, sender: &str, class: &str, step: i32, values: &[(&str, &str)]) {
        let key = 1 + i32::try_from(self.dice.below(4)).unwrap();
        let source = self.dice.pick(&SOURCES[..3]);
        self.log.push(format!("{class} {key} {values:?}"));
        self.bridge
            .file("sent", one_point(self.origin, class, key, step, values));
        self.attempt(&format!(
            "import sent --mapping {sender}.yaml --source {source}"
        ));
    }

    fn rename(&mut self, step: i32) {
        let new = format!("renamed{step}");
        let table = format!("net.{}", self.table);
        let column = match (self.dice.below(3), self.staff_columns.last_mut()) {
            (0, _) => {
                self.table.clone_from(&new);
                return self.sql(&format!("alter table {table} rename to {new}"));
            }
            (1, Some(column)) => column,
            _ => &mut self.note,
        };
        let old = std::mem::replace(column, new.clone());
        self.sql(&format!("alter table {table} rename {old} to {new}"));
    }

    /// Writes the feed's next file, and returns its number.
    fn export(&self, flags: &str) -> i64 {
        let target = self.target;
        let line = format!("export --format {target} --schema net --feed city -o out {flags}");
        self.bridge.json(0, &line)["sequence"].as_i64().unwrap()
    }

    /// Imports the office's file `out` into another database.
    fn deliver(&self, to: &Bridge, status: i32, source: &str) -> Value {
        to.file("sent", self.bridge.bytes("out"));
        let srid = match self.origin {
            "gasxml" => 5514,
            "sxf" => 28408,
            _ => 2177,
        };
        to.json(
            status,
            &format!("import sent --schema copy --source {source} --srid {srid}"),
        )
    }

    fn feed(&mut self) {
        self.log.push("feed".to_owned());
        let mut sequence = self.export("");
        if sequence > self.received + 1 {
            let refusal = self.deliver(&self.partner, 1, "county");
            assert_eq!(problems(&refusal, "error"), ["feed-gap"]);
            sequence = self.export(&format!("--after {}", self.received));
        }
        self.delete_listed();
        self.deliver(&self.partner, 0, "county");
        self.received = sequence;
    }

    /// As a partner must whose format has no deletions.
    fn delete_listed(&self) {
        let Ok(list) = std::fs::read(self.bridge.path("out.deleted.json")) else {
            return;
        };
        for entry in serde_json::from_slice::<Vec<Value>>(&list).unwrap() {
            let id = entry.get("identifier").unwrap_or(&entry["source_id"]);
            let id = id.as_str().unwrap();
            self.partner
                .sql(&format!("delete from copy.points where source_id = '{id}'"));
        }
    }

    /// A new database that has had a whole export of each source, by the feed's first rules.
    fn fresh_copy(&self) -> Bridge {
        let fresh = Bridge::new();
        let rows = rows_of(&self.bridge, "net");
        for source in SOURCES {
            if rows.iter().any(|(_, row)| row["source"] == source) {
                let flags = format!("--format {} --source {source}", self.target);
                self.bridge
                    .run(&format!("export --mapping ours.yaml {flags} -o out"));
                self.deliver(&fresh, 0, source);
            }
        }
        fresh
    }
}

/// Each row of a schema as JSON, with its table.
fn rows_of(bridge: &Bridge, schema: &str) -> Vec<(String, Value)> {
    let mut rows = Vec::new();
    for table in bridge.sql(&format!(
        "select tablename from pg_tables where schemaname = '{schema}'"
    )) {
        let query = format!(
            r#"select to_jsonb(t) - 'geom' - 'detail'
                || jsonb_build_object('at', st_astext(geom, 2))
            from {schema}."{table}" as t"#
        );
        let of_table = bridge.sql(&query).into_iter();
        rows.extend(of_table.map(|json| (table.clone(), serde_json::from_str(&json).unwrap())));
    }
    rows
}

/// The tag of a value, where a bore in the feed's unit is a tag of its own.
fn tag_of(value: &str) -> Option<&str> {
    match value.parse::<f64>() {
        Ok(number) => (7000.0..7100.0).contains(&number).then_some("bore"),
        Err(_) => Some(value.split_once('_')?.0),
    }
}

/// Each feature's place and tagged values. It fails if an attribute has gone to two columns.
fn features_in_copy(bridge: &Bridge, log: &[String]) -> Vec<BTreeSet<String>> {
    let mut columns = BTreeMap::new();
    let mut features = Vec::new();
    for (table, row) in rows_of(bridge, "copy") {
        let mut values = BTreeSet::from([row["at"].to_string()]);
        for (column, value) in row.as_object().unwrap() {
            let text = value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned);
            if let Some(tag) = tag_of(&text) {
                let first = columns.entry((table.clone(), tag.to_owned()));
                assert_eq!(first.or_insert(column.clone()), column, "{row}\n{log:#?}");
                values.insert(text.parse().map_or(text, |bore: f64| format!("{bore:.0}")));
            }
        }
        features.push(values);
    }
    features.sort();
    features
}

fn play(origin: &'static str, target: &'static str) {
    for seed in seeds(1) {
        let seed =
            xxhash_rust::xxh3::xxh3_64_with_seed(format!("{origin}{target}").as_bytes(), seed);
        let mut office = Office::new(origin, target, seed);
        office.feed();
        for step in 0..STEPS {
            office.step(step);
        }
        office.feed();
        assert_eq!(
            features_in_copy(&office.partner, &office.log),
            features_in_copy(&office.fresh_copy(), &office.log),
            "{:#?}",
            office.log
        );
    }
}

#[test]
fn feeds_in_gas_xml() {
    play("gasxml", "gasxml");
    play("tango", "gasxml");
}

#[test]
fn feeds_in_swde() {
    play("swde", "swde");
    play("tango", "swde");
}

#[test]
fn feeds_in_tango() {
    play("tango", "tango");
    play("swde", "tango");
}

#[test]
fn feeds_in_sxf() {
    play("sxf", "sxf");
    play("gasxml", "sxf");
}
