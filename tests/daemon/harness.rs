//! A running daemon, and what a sender sees of its folder.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, SystemTime};

use postgres::Client;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::support::files::{feature, valve, valves};
use crate::support::{Bridge, wait};

/// A configuration with the folder `drop`. `more` is further keys, each after a comma.
pub fn folder(more: &str) -> String {
    format!("folders:\n  - {{ name: survey, path: drop, settle: 100ms, scan: 100ms{more} }}\n")
}

/// Killed when dropped.
pub struct Daemon {
    child: Child,
    log: PathBuf,
}

impl Daemon {
    pub fn start(bridge: &Bridge, config: &str) -> Self {
        Self::start_with(bridge, config, bridge.command("run"))
    }

    pub fn start_with(bridge: &Bridge, config: &str, mut command: Command) -> Self {
        // Another daemon may be reading it.
        fs::rename(
            bridge.path(bridge.file("new.yaml", config)),
            bridge.path("geobridge.yaml"),
        )
        .unwrap();
        let (log, path) = tempfile::NamedTempFile::with_suffix_in(".log", bridge.folder())
            .unwrap()
            .keep()
            .unwrap();
        Self {
            child: command.stderr(log).spawn().unwrap(),
            log: path,
        }
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn logs(&self, text: &str) {
        wait(&format!("the log says {text:?}"), || {
            self.log().contains(text)
        });
    }

    #[track_caller]
    pub fn stop(mut self) {
        self.signal(Signal::TERM);
        wait("the daemon ends", || {
            self.child.try_wait().unwrap().is_some()
        });
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("{}", self.log());
        }
    }
}

/// The sorted entries of a folder, hidden ones too.
pub fn names(bridge: &Bridge, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(bridge.path(folder)).into_iter().flatten();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned())
        .collect();
    names.sort();
    names
}

pub fn count_receipts(bridge: &Bridge, folder: &str) -> usize {
    names(bridge, folder)
        .iter()
        .filter(|name| name.ends_with(".receipt.json"))
        .count()
}

/// Waits for the receipt of the file at this path.
#[track_caller]
pub fn receipt(bridge: &Bridge, file: &str) -> Value {
    let path = bridge.path(&format!("{file}.receipt.json"));
    wait(&format!("{file} has a receipt"), || path.exists());
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

pub fn one_valve(key: i32) -> String {
    valves(&[valve("", key, "Stav=new")])
}

pub fn unknown_update() -> String {
    valves(&[feature("u", 999, "Stav=old", "")])
}

/// A file that applies only once, and only after the one before.
pub fn link_of_chain(number: i32) -> String {
    let mut features = vec![valve("i", number, "Stav=new")];
    if number > 1 {
        features.push(feature(
            "u",
            number - 1,
            &format!("Stav=before {number}"),
            "",
        ));
    }
    if number % 5 == 0 {
        features.push(feature("d", number - 3, "", ""));
    }
    valves(&features)
}

/// Writes a file whose modification time is so many seconds into some day long ago.
pub fn dated(bridge: &Bridge, name: &str, second: i32, content: &str) {
    let time = SystemTime::UNIX_EPOCH
        + Duration::from_secs(1_700_000_000 + u64::from(second.unsigned_abs()));
    File::open(bridge.path(bridge.file(name, content)))
        .unwrap()
        .set_modified(time)
        .unwrap();
}

pub fn drop_chain(bridge: &Bridge, length: i32) {
    for number in 1..=length {
        let name = format!("drop/{number:04}.xml");
        dated(bridge, &name, number, &link_of_chain(number));
    }
}

/// Each file was applied once and in order, has its own two receipts, and nothing else is left.
#[track_caller]
pub fn assert_chain_applied(bridge: &Bridge, length: i32) {
    let mut expected_log = Vec::new();
    let mut expected_names = Vec::new();
    for number in 1..=length {
        let file = format!("{number:04}.xml");
        let receipt = receipt(bridge, &format!("drop/processed/{file}"));
        expected_log.push(format!("{file}|applied|{}", receipt["delivery"]));
        for ending in ["", ".receipt.json", ".receipt.txt"] {
            expected_names.push(format!("{file}{ending}"));
        }
    }
    assert_eq!(
        bridge.sql("select file, status, id from geobridge.delivery order by id"),
        expected_log
    );
    assert_eq!(names(bridge, "drop/processed"), expected_names);
    wait("no draft is left", || {
        names(bridge, "drop") == ["processed"]
    });
}

pub fn log_of(bridge: &Bridge) -> Vec<String> {
    bridge.sql("select file, status from geobridge.delivery order by id")
}

/// Makes table `gasxml.ventil`, and stops each later import just before its commit while the gate
/// is alive.
pub struct Gate(Client);

const WAITING: &str =
    "from pg_stat_activity where datname = current_database() and wait_event = 'advisory'";

impl Gate {
    pub fn close(bridge: &Bridge) -> Self {
        bridge.load(one_valve(100), "");
        bridge.sql(
            "create function public.gate() returns trigger language plpgsql
                as 'begin perform pg_advisory_xact_lock_shared(1); return new; end';
            create trigger gate before update on geobridge.delivery for each row
                when (new.schema_name = 'gasxml') execute function public.gate()",
        );
        let mut client = bridge.connect();
        client.batch_execute("select pg_advisory_lock(1)").unwrap();
        Self(client)
    }

    pub fn await_import(&mut self) {
        let query = format!("select {WAITING}");
        wait("an import is at the gate", || {
            !self.0.query(&query, &[]).unwrap().is_empty()
        });
    }

    pub fn cut_connection(&mut self) {
        self.0
            .batch_execute(&format!(
                "select pg_terminate_backend(pid, 60000) {WAITING}"
            ))
            .unwrap();
    }
}
