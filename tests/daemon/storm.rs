//! Exactly once, whatever fails: dependent diffs under seeded faults. `tests/storm` runs the long
//! version.

use std::collections::BTreeMap;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::harness::{
    Daemon, assert_chain_applied, count_receipts, drop_chain, folder, link_of_chain, names,
};
use crate::support::cluster::Cluster;
use crate::support::{Bridge, Dice, wait};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Kill,
    KillAfterCommit,
    CutConnections,
    RestartServer,
    CrashServer,
}

const FAULTS: [Fault; 7] = {
    use Fault::{CrashServer, CutConnections, Kill, KillAfterCommit, RestartServer};
    [
        Kill,
        Kill,
        KillAfterCommit,
        KillAfterCommit,
        CutConnections,
        RestartServer,
        CrashServer,
    ]
};

fn setting<T: std::str::FromStr>(name: &str, default: T) -> T {
    std::env::var(name).map_or(default, |text| text.parse().ok().unwrap())
}

/// Spins, since the drafts of a receipt last only from a commit to the move.
fn await_draft(bridge: &Bridge) {
    let started = Instant::now();
    let has_draft = || {
        names(bridge, "drop")
            .iter()
            .any(|name| name.ends_with("-draft"))
    };
    while !has_draft() && started.elapsed() < Duration::from_secs(1) {}
}

#[test]
fn each_file_is_applied_once_and_in_order_whatever_fails() {
    let (length, seed) = (setting("STORM_FILES", 80), setting("STORM_SEED", 1));
    let cluster = Cluster::with_postgis();
    let bridge = Bridge::at(&cluster.url("gis"));
    drop_chain(&bridge, length);
    let (mut dice, mut tally) = (Dice(seed), BTreeMap::new());
    let start = || Daemon::start(&bridge, &folder(""));
    let (mut daemons, total) = (vec![start(), start()], usize::try_from(length).unwrap());
    let done = || count_receipts(&bridge, "drop/processed");
    while done() < total {
        let goal = (done() + 1 + dice.below(3)).min(total);
        wait("more files are applied", || done() >= goal);
        sleep(Duration::from_millis(dice.below(30) as u64));
        let fault = *dice.pick(&FAULTS);
        *tally.entry(fault).or_insert(0) += 1;
        match fault {
            Fault::Kill => daemons[dice.below(2)] = start(),
            Fault::KillAfterCommit => {
                await_draft(&bridge);
                daemons.clear();
                daemons.extend([start(), start()]);
            }
            Fault::CutConnections => {
                bridge
                    .sql("select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'geobridge'");
            }
            Fault::RestartServer => cluster.restart(),
            Fault::CrashServer => {
                cluster.crash();
                cluster.start();
            }
        }
    }
    assert_chain_applied(&bridge, length);
    assert_eq!(
        bridge.contents("gasxml"),
        undisturbed(length).contents("gasxml")
    );
    println!("{length} files, seed {seed}: {tally:?}");
}

fn undisturbed(length: i32) -> Bridge {
    let bridge = Bridge::new();
    let write = |number| {
        bridge
            .file(&format!("{number}.xml"), link_of_chain(number))
            .to_owned()
    };
    bridge.run(&format!(
        "import {}",
        (1..=length).map(write).collect::<Vec<_>>().join(" ")
    ));
    bridge
}
