//! Deliveries, mixed at random with what staff do, against a model of the table.
//!
//! After each step the table and its past, as `as_of` gives it, agree with the model. An undo does
//! what the model says, or is refused for a reason that the model knows.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::files::{feature, valves};
use crate::support::{Bridge, Dice, seeds};
use crate::{as_of, now, rows};

const STEPS: usize = 45;

/// The attributes that files send. They fill the first columns, and staff add further ones.
const ATTRIBUTES: [&str; 2] = ["A", "B"];

/// Each of them shows a whole number as the others do.
const TYPES: [&str; 5] = ["text", "int", "bigint", "numeric", "varchar(9)"];

/// By key, each feature's values by the place of their column. A null has no entry.
type Features = BTreeMap<usize, BTreeMap<usize, usize>>;

/// A step that changed features.
struct Change {
    /// `None` for an edit, or a delivery that has been undone.
    delivery: Option<u64>,
    before: Features,
    keys: BTreeSet<usize>,
}

struct Office {
    bridge: Bridge,
    dice: Dice,
    /// Whether the table is the user's own, and so has a plain key.
    is_users_table: bool,
    /// The present names.
    table: String,
    key: String,
    columns: Vec<String>,
    features: Features,
    changes: Vec<Change>,
    moments: Vec<(String, Features)>,
    /// How many of the changes and of the moments lie before the last gap in the history.
    before_gap: (usize, usize),
    /// Goes up with each use, for names and values that are new.
    counter: usize,
}

impl Office {
    fn new(seed: u64, is_users_table: bool) -> Self {
        let bridge = Bridge::new();
        let mut flags = "--schema net";
        if is_users_table {
            bridge.sql("create schema net; create table net.ventil (no int unique, a int, b text)");
            let rule = "{ table: ventil, match: ventil, key: { no: ID }, columns: { a: A, b: B } }";
            bridge.file("own.yaml", format!("format: gasxml\ntables: [{rule}]"));
            flags = "--schema net --mapping own.yaml";
        }
        bridge.load(valves(&[feature("", 1, "A=1;B=2", "")]), flags);
        Self {
            bridge,
            dice: Dice(seed),
            is_users_table,
            table: "net.ventil".into(),
            key: if is_users_table { "no" } else { "source_id" }.into(),
            columns: vec!["a".into(), "b".into()],
            features: [(1, [(0, 1), (1, 2)].into())].into(),
            changes: Vec::new(),
            moments: Vec::new(),
            before_gap: (0, 0),
            counter: 100,
        }
    }

    fn step(&mut self) {
        match self.dice.below(20) {
            0..=4 => self.deliver(),
            5..=7 => self.undo(),
            8 | 9 => self.edit(),
            10 | 11 => self.copy(),
            12..=14 => self.rename(),
            15 => self.add_column(),
            16 | 17 => self.retype(),
            18 => self.bridge = self.bridge.restored(),
            _ => self.lose_triggers(),
        }
    }

    fn fresh_number(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    fn any_key(&mut self) -> usize {
        let keys: Vec<usize> = self.features.keys().copied().collect();
        *self.dice.pick(&keys)
    }

    fn alter(&self, action: &str) {
        self.bridge
            .sql(&format!("alter table {} {action}", self.table));
    }

    /// Has the model go on with these features.
    fn record(&mut self, delivery: Option<u64>, features: Features) {
        let before = std::mem::replace(&mut self.features, features);
        let all_keys = before.keys().chain(self.features.keys()).copied();
        let keys = all_keys
            .filter(|key| before.get(key) != self.features.get(key))
            .collect();
        self.changes.push(Change {
            delivery,
            before,
            keys,
        });
    }

    /// Sends a value for one feature, and perhaps deletes another. Feature 1 always stays.
    fn deliver(&mut self) {
        let mut features = self.features.clone();
        let (key, column, value) = (
            1 + self.dice.below(6),
            self.dice.below(2),
            self.fresh_number(),
        );
        features.entry(key).or_default().insert(column, value);
        let mut sent = vec![feature(
            "",
            key,
            &format!("{}={value}", ATTRIBUTES[column]),
            "",
        )];
        let deleted = 2 + self.dice.below(8);
        if deleted != key && features.remove(&deleted).is_some() {
            sent.push(feature("d", deleted, "", ""));
        }
        let receipt = self.bridge.load(valves(&sent), "--schema net");
        self.record(receipt["delivery"].as_u64(), features);
    }

    fn undo(&mut self) {
        let places = 0..self.changes.len();
        let deliveries = places.filter(|place| self.changes[*place].delivery.is_some());
        let latest: Vec<usize> = deliveries.rev().take(3).collect();
        if latest.is_empty() {
            return;
        }
        let place = *self.dice.pick(&latest);
        let (change, later) = self.changes[place..].split_first().unwrap();
        let line = format!("undo {} --json", change.delivery.unwrap());
        let output = self.bridge.command(&line).output().unwrap();
        if !output.status.success() {
            let is_overtaken = later.iter().any(|it| !it.keys.is_disjoint(&change.keys));
            assert!(is_overtaken || place < self.before_gap.0, "{output:?}");
            assert!(matches!(output.status.code(), Some(1 | 2)), "{output:?}");
            return;
        }

        let after = later.first().map_or(&self.features, |next| &next.before);
        let mut features = self.features.clone();
        for key in &change.keys {
            assert_eq!(features.get(key), after.get(key), "later work was undone");
            features.remove(key);
            features.extend(change.before.get(key).map(|values| (*key, values.clone())));
        }
        let receipt: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        self.changes[place].delivery = None;
        self.record(receipt["delivery"].as_u64(), features);
    }

    fn edit(&mut self) {
        let (key, value) = (self.any_key(), self.fresh_number());
        let column = self.dice.below(self.columns.len());
        self.bridge.sql(&format!(
            "update {} set {} = '{value}' where {} = '{key}'",
            self.table, self.columns[column], self.key
        ));
        let mut features = self.features.clone();
        features.get_mut(&key).unwrap().insert(column, value);
        self.record(None, features);
    }

    /// A split repeats a feature's keys. A paste brings a number that the sequence has yet to give.
    fn copy(&mut self) {
        let (original, number) = (self.any_key(), self.fresh_number());
        let (table, key) = (&self.table, &self.key);
        let changed = match (self.is_users_table, self.dice.below(2)) {
            (true, _) => format!("'{key}', {number}"),
            (false, 0) => String::new(),
            (false, _) => format!("'fid', (select max(fid) + 1 from {table})"),
        };
        let new_key = self.bridge.sql(&format!(
            "set application_name = 'QGIS';
            insert into {table}
            select copy.* from {table} as t,
                jsonb_populate_record(t, jsonb_build_object({changed})) as copy
            where t.{key} = '{original}' returning {key}"
        ));
        let mut features = self.features.clone();
        let values = features[&original].clone();
        assert_eq!(features.insert(new_key[0].parse().unwrap(), values), None);
        self.record(None, features);
    }

    fn rename(&mut self) {
        let name = format!("name_{}", self.fresh_number());
        let place = self.dice.below(self.columns.len() + 2);
        if let Some(column) = self.columns.get(place) {
            self.alter(&format!("rename {column} to {name}"));
            self.columns[place] = name;
        } else if place == self.columns.len() {
            self.alter(&format!("rename {} to {name}", self.key));
            self.key = name;
        } else {
            self.alter(&format!("rename to {name}"));
            self.table = format!("net.{name}");
        }
    }

    /// It comes after a dropped one, so that a restore gives it another number.
    fn add_column(&mut self) {
        let name = format!("name_{}", self.fresh_number());
        self.alter(&format!("add scrap int, add {name} int"));
        self.alter("drop scrap");
        self.columns.push(name);
    }

    fn retype(&mut self) {
        let (column, new) = (self.dice.pick(&self.columns), self.dice.pick(&TYPES));
        self.alter(&format!("alter {column} type {new} using {column}::{new}"));
    }

    /// Staff edit meanwhile, and the next delivery takes the table up.
    fn lose_triggers(&mut self) {
        self.alter("disable trigger user");
        self.edit();
        self.before_gap = (self.changes.len(), self.moments.len());
        self.deliver();
    }

    /// The features that follow `from`.
    fn read(&self, from: &str) -> Result<Features, String> {
        let query = format!(
            "select {}, {} from {from}",
            self.key,
            self.columns.join(", ")
        );
        let mut features = Features::new();
        for row in self.bridge.try_sql(&query)? {
            let (key, cells) = row.split_once('|').unwrap();
            let cells = cells
                .split('|')
                .enumerate()
                .filter(|(_, cell)| !cell.is_empty());
            let values = cells.map(|(place, cell)| (place, cell.parse().unwrap()));
            let twin = features.insert(key.parse().unwrap(), values.collect());
            assert_eq!(twin, None, "feature {key} is there twice");
        }
        Ok(features)
    }

    fn assert_agrees(&mut self, context: &str) {
        assert_eq!(self.read(&self.table).unwrap(), self.features, "{context}");
        let tables = "select 'net.' || tablename from pg_tables where schemaname = 'net'";
        assert_eq!(rows(&self.bridge, tables), self.table, "{context}");

        self.moments
            .push((now(&self.bridge), self.features.clone()));
        for _ in 0..3 {
            let place = self.dice.below(self.moments.len());
            let (time, features) = &self.moments[place];
            match self.read(&as_of(&self.table, time)) {
                Ok(past) => assert_eq!(&past, features, "{context}, as of step {place}"),
                Err(why) => assert!(place < self.before_gap.1, "{context}: {why}"),
            }
        }
    }
}

fn play(is_users_table: bool) {
    for seed in seeds(3) {
        let mut office = Office::new(seed, is_users_table);
        for step in 0..STEPS {
            office.step();
            office.assert_agrees(&format!("seed {seed}, step {step}"));
        }
    }
}

#[test]
fn a_created_table_agrees_with_the_model() {
    play(false);
}

#[test]
fn a_users_table_agrees_with_the_model() {
    play(true);
}
