//! Drives the real binary against a real PostGIS, so that a scenario takes a few lines.
//!
//! `tests/run` starts a server. Each test makes a [`Bridge`], which is a database and a folder of
//! its own there, writes files with the functions of [`files`], and runs commands on them.

#![allow(dead_code, reason = "each test program uses a part of this")]
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a failed set-up fails the test"
)]

pub mod cluster;
pub mod files;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use postgres::{Client, NoTls, SimpleQueryMessage};
use serde_json::Value;

/// One empty database, one empty folder, and the binary.
pub struct Bridge {
    pub url: String,
    folder: tempfile::TempDir,
    /// The database to drop at the end.
    database: Option<String>,
}

/// What a command printed.
pub struct Printed {
    pub out: String,
    pub err: String,
}

fn server(database: &str) -> String {
    let server = std::env::var("GEOBRIDGE_TEST_SERVER")
        .expect("these tests need a database; run them with tests/run");
    format!("{server}&dbname={database}")
}

/// A name that no other test on the server has.
fn next_name() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let number = NEXT.fetch_add(1, Ordering::Relaxed);
    format!("test_{}_{number}", std::process::id())
}

impl Bridge {
    pub fn new() -> Self {
        Self::created_with("")
    }

    /// On a database with these options of `create database`.
    pub fn created_with(options: &str) -> Self {
        let name = next_name();
        let mut admin = Client::connect(&server("postgres"), NoTls).unwrap();
        admin
            .batch_execute(&format!("create database {name} {options}"))
            .unwrap();
        Self {
            url: server(&name),
            folder: tempfile::tempdir().unwrap(),
            database: Some(name),
        }
    }

    /// On a database that the test has made itself.
    pub fn at(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            folder: tempfile::tempdir().unwrap(),
            database: None,
        }
    }

    /// On a new database, into which a dump of this one has been restored.
    pub fn restored(&self) -> Self {
        let copy = Self::new();
        cluster::restore(&copy.url, &cluster::dump(&self.url, &[]));
        copy
    }

    /// A new role that may create schemas in this database, and a bridge that logs in as it.
    pub fn new_role(&self) -> (String, Self) {
        let database = self.database.as_deref().unwrap();
        let role = format!("role_{}", next_name());
        self.sql(&format!(
            "create role {role} login; grant create on database {database} to {role}"
        ));
        let url = self.url.replace("postgres@", &format!("{role}@"));
        (role, Self::at(&url))
    }

    /// Runs `alter database` with this action, such as `set timezone = 'UTC'`. A pooler keeps the
    /// zone that it first saw, so set that before anything connects.
    pub fn alter_database(&self, action: &str) {
        let database = self.database.as_deref().unwrap();
        let mut admin = Client::connect(&server("postgres"), NoTls).unwrap();
        // A pooler would go on with the sessions that it has.
        let statements = format!(
            "alter database {database} {action};
            select pg_terminate_backend(pid, 5000) from pg_stat_activity
            where datname = '{database}'"
        );
        admin.batch_execute(&statements).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Writes a file, and returns its name.
    pub fn file<'a>(&self, name: &'a str, content: impl AsRef<[u8]>) -> &'a str {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        name
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A file's text, decoded from the named encoding.
    pub fn read(&self, name: &str, encoding: &str) -> String {
        let bytes = self.bytes(name);
        let encoding = encoding_rs::Encoding::for_label(encoding.as_bytes()).unwrap();
        let (text, ..) = encoding.decode(&bytes);
        text.into_owned()
    }

    /// The binary, in the folder and on the database. Words are split at blanks, except within
    /// `'…'`.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_geobridge"));
        for (index, piece) in line.split('\'').enumerate() {
            let is_quoted = index % 2 == 1;
            if is_quoted {
                command.arg(piece);
            } else {
                command.args(piece.split_whitespace());
            }
        }
        command
            .current_dir(self.folder())
            .env("GEOBRIDGE_DATABASE", &self.url);
        command
    }

    /// Runs a command that must end with this status.
    #[track_caller]
    pub fn exits(&self, status: i32, line: &str) -> Printed {
        let output = self.command(line).output().unwrap();
        let out = String::from_utf8_lossy(&output.stdout).into_owned();
        let err = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(
            output.status.code(),
            Some(status),
            "geobridge {line}\n{out}{err}"
        );
        Printed { out, err }
    }

    /// Runs a command that must succeed, and returns its standard output.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        self.exits(0, line).out
    }

    /// Runs a command with `--json`, and returns the one object that it prints.
    #[track_caller]
    pub fn json(&self, status: i32, line: &str) -> Value {
        serde_json::from_str(&self.exits(status, &format!("{line} --json")).out).unwrap()
    }

    /// Imports this content, and returns the receipt.
    #[track_caller]
    pub fn load(&self, content: impl AsRef<[u8]>, flags: &str) -> Value {
        self.json(0, &format!("import {} {flags}", self.file("sent", content)))
    }

    /// Imports content that must be refused, and returns each error as `code@line`.
    #[track_caller]
    pub fn refused(&self, content: impl AsRef<[u8]>, flags: &str) -> Vec<String> {
        let name = self.file("sent", content);
        let receipt = self.json(1, &format!("import {name} {flags}"));
        problems(&receipt, "error")
    }

    /// Has new features numbered from 2000000001, where each database has a range of its own.
    pub fn fix_new_keys(&self) {
        self.sql("alter sequence geobridge.new_key restart 2000000001");
    }

    pub fn connect(&self) -> Client {
        Client::connect(&self.url, NoTls).unwrap()
    }

    /// The rows of the statements, with `|` between columns and nothing for null, or the server's
    /// error.
    pub fn try_sql(&self, statements: &str) -> Result<Vec<String>, String> {
        let messages = self
            .connect()
            .simple_query(statements)
            .map_err(|error| error.as_db_error().unwrap().to_string())?;
        let mut rows = Vec::new();
        for message in &messages {
            if let SimpleQueryMessage::Row(row) = message {
                let cells: Vec<&str> = (0..row.len())
                    .map(|n| row.get(n).unwrap_or_default())
                    .collect();
                rows.push(cells.join("|"));
            }
        }
        Ok(rows)
    }

    /// As [`Bridge::try_sql`], for statements that must succeed.
    #[track_caller]
    pub fn sql(&self, statements: &str) -> Vec<String> {
        self.try_sql(statements).unwrap()
    }

    /// Every table's rows, without the columns that depend on how and when they arrived.
    pub fn contents(&self, schema: &str) -> BTreeMap<String, Vec<String>> {
        let tables = self.sql(&format!(
            "select table_name, string_agg(quote_ident(column_name), ',' order by column_name)
            from information_schema.columns
            join information_schema.tables using (table_schema, table_name)
            where table_schema = '{schema}' and table_type = 'BASE TABLE'
                and column_name not in ('fid', 'source', 'detail')
            group by 1"
        ));
        assert!(!tables.is_empty(), "schema {schema} has no tables");
        let mut contents = BTreeMap::new();
        for line in &tables {
            let (table, columns) = line.split_once('|').unwrap();
            let query =
                format!(r#"select row({columns})::text from {schema}."{table}" order by 1"#);
            contents.insert(table.to_owned(), self.sql(&query));
        }
        contents
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        if let Some(name) = &self.database
            && let Ok(mut admin) = Client::connect(&server("postgres"), NoTls)
        {
            let _ = admin.batch_execute(&format!("drop database {name} with (force)"));
        }
    }
}

/// A receipt's inserted, updated and deleted.
pub fn counts(receipt: &Value) -> [u64; 3] {
    ["inserted", "updated", "deleted"].map(|name| receipt[name].as_u64().unwrap())
}

/// A receipt's errors or warnings, each as `code@line` or, without a line, `code`.
pub fn problems(receipt: &Value, severity: &str) -> Vec<String> {
    let listed = receipt["problems"].as_array().unwrap();
    listed
        .iter()
        .filter(|problem| problem["severity"] == severity)
        .map(code_and_line)
        .collect()
}

fn code_and_line(problem: &Value) -> String {
    let code = problem["code"].as_str().unwrap();
    match problem["line"].as_u64() {
        Some(line) => format!("{code}@{line}"),
        None => code.to_owned(),
    }
}

/// Waits for something that must happen. The limit only keeps a broken build from hanging.
#[track_caller]
pub fn wait(what: &str, mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_mins(2);
    while !done() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The seeds from 1 on: the `usual` number of them, or as many as `GEOBRIDGE_TEST_SEEDS` says.
pub fn seeds(usual: u64) -> std::ops::RangeInclusive<u64> {
    1..=std::env::var("GEOBRIDGE_TEST_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// A seeded source of choices, for scenarios that are too slow to shrink.
pub struct Dice(pub u64);

impl Dice {
    /// A number below `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = xxhash_rust::xxh3::xxh3_64(&self.0.to_le_bytes());
        usize::try_from(self.0 % limit as u64).unwrap()
    }

    pub fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}
