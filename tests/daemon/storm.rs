//! Exactly once, whatever fails: dependent diffs under seeded faults. `tests/storm` runs the long
//! version.
//!
//! The most dangerous moment lies between a file's commit and its last receipt, and is too short to
//! be met by chance. Some kills are aimed at it, and what they leave behind says whether they hit.

use std::collections::BTreeMap;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::harness::{
    Daemon, assert_chain_applied, count_receipts, drop_chain, folder, link_of_chain, names,
};
use crate::support::cluster::Cluster;
use crate::support::{Bridge, Dice, wait};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    KillOne,
    AimedKill,
    CutConnections,
    RestartServer,
    CrashServer,
}

/// Each kind of kill is twice as likely as another fault.
const FAULTS: [Fault; 7] = [
    Fault::KillOne,
    Fault::KillOne,
    Fault::AimedKill,
    Fault::AimedKill,
    Fault::CutConnections,
    Fault::RestartServer,
    Fault::CrashServer,
];

#[derive(Default)]
struct Tally {
    unaimed: BTreeMap<Fault, u32>,
    hits: u32,
    misses: u32,
}

fn setting<T: std::str::FromStr>(name: &str, default: T) -> T {
    std::env::var(name).map_or(default, |text| text.parse().ok().unwrap())
}

fn start_daemon(bridge: &Bridge) -> Daemon {
    Daemon::start(bridge, &folder(""))
}

fn files_done(bridge: &Bridge) -> usize {
    count_receipts(bridge, "drop/processed")
}

fn has_draft(bridge: &Bridge) -> bool {
    names(bridge, "drop")
        .iter()
        .any(|name| name.ends_with("-draft"))
}

/// Kills the daemons as soon as the draft of a receipt shows. Returns whether that hit: whether it
/// left a file that is committed, but lacks its last receipt.
fn kill_after_commit(bridge: &Bridge, daemons: Vec<Daemon>) -> bool {
    // This spins, since the drafts last only from a commit to the move.
    let started = Instant::now();
    while !has_draft(bridge) && started.elapsed() < Duration::from_secs(1) {}
    for daemon in &daemons {
        daemon.signal(Signal::KILL);
    }
    // This waits until they are dead.
    drop(daemons);
    let committed = bridge.sql("select id from geobridge.delivery").len();
    committed > files_done(bridge)
}

fn cut_connections(bridge: &Bridge) {
    bridge.sql(
        "select pg_terminate_backend(pid) from pg_stat_activity
        where application_name = 'geobridge'",
    );
}

#[test]
fn each_file_is_applied_once_and_in_order_whatever_fails() {
    let length = setting("STORM_FILES", 80);
    let seed = setting("STORM_SEED", 1);
    let total = usize::try_from(length).unwrap();
    let cluster = Cluster::with_postgis();
    let bridge = Bridge::at(&cluster.url("gis"));
    drop_chain(&bridge, length);
    let mut dice = Dice(seed);
    let mut tally = Tally::default();
    let mut daemons = vec![start_daemon(&bridge), start_daemon(&bridge)];
    while files_done(&bridge) < total {
        let goal = (files_done(&bridge) + 1 + dice.below(3)).min(total);
        wait("more files are applied", || files_done(&bridge) >= goal);
        sleep(Duration::from_millis(dice.below(30) as u64));
        let mut fault = *dice.pick(&FAULTS);
        // So that bad luck alone does not leave a run without a hit.
        if tally.hits == 0 && goal > total / 2 {
            fault = Fault::AimedKill;
        }
        match fault {
            Fault::KillOne => daemons[dice.below(2)] = start_daemon(&bridge),
            Fault::AimedKill => {
                if kill_after_commit(&bridge, daemons) {
                    tally.hits += 1;
                } else {
                    tally.misses += 1;
                }
                daemons = vec![start_daemon(&bridge), start_daemon(&bridge)];
            }
            Fault::CutConnections => cut_connections(&bridge),
            Fault::RestartServer => cluster.restart(),
            Fault::CrashServer => {
                cluster.crash();
                cluster.start();
            }
        }
        if fault != Fault::AimedKill {
            *tally.unaimed.entry(fault).or_default() += 1;
        }
    }
    assert_chain_applied(&bridge, length);
    assert_eq!(
        bridge.contents("gasxml"),
        undisturbed(length).contents("gasxml")
    );
    println!(
        "{length} files, seed {seed}: {:?}; aimed kills: {} hit, {} missed",
        tally.unaimed, tally.hits, tally.misses
    );
    assert!(
        tally.hits > 0,
        "no kill fell between a commit and the file's last receipt, so that moment is untested"
    );
}

/// The same files, imported with no fault.
fn undisturbed(length: i32) -> Bridge {
    let bridge = Bridge::new();
    let mut files = Vec::new();
    for number in 1..=length {
        let name = format!("{number}.xml");
        bridge.file(&name, link_of_chain(number));
        files.push(name);
    }
    bridge.run(&format!("import {}", files.join(" ")));
    bridge
}
