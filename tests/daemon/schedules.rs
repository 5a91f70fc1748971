//! Configured exports.

use std::fs::{self, File};
use std::time::SystemTime;

use crate::harness::{Daemon, folder, names, one_valve};
use crate::support::{Bridge, wait};

/// Due on a day that no test lives to see twice.
const RARELY: &str = "schedule: '0 0 29 2 *'";

fn config(keys: &str) -> String {
    format!(
        "exports:\n  - {{ name: city, format: gasxml, timezone: Asia/Tokyo, \
         output: 'out/{{name}}.xml', {keys} }}\n"
    )
}

fn with_a_valve() -> Bridge {
    let bridge = Bridge::new();
    bridge.load(one_valve(1), "");
    fs::create_dir(bridge.path("out")).unwrap();
    bridge
}

fn await_schedule(bridge: &Bridge, condition: &str) {
    let query = format!("select name from geobridge.schedule where {condition}");
    wait(condition, || !bridge.sql(&query).is_empty());
}

fn count_features(bridge: &Bridge, file: &str) -> usize {
    let text = bridge.read(file, "windows-1250");
    text.matches("n=\"ID\"").count()
}

/// As if the daemon had been down for years.
fn with_missed_runs() -> Bridge {
    let bridge = with_a_valve();
    let daemon = Daemon::start(&bridge, &config(RARELY));
    await_schedule(&bridge, "due > now()");
    daemon.stop();
    assert!(
        names(&bridge, "out").is_empty(),
        "a new schedule owes nothing"
    );
    bridge.sql("update geobridge.schedule set due = '2000-02-29'");
    bridge
}

#[test]
fn a_feed_runs_by_the_clock_and_its_files_sort_in_order() {
    let bridge = with_a_valve();
    let daemon = Daemon::start(
        &bridge,
        &config("schedule: '* * * * * *', differential: true, command: 'cat >>heard'"),
    );
    wait("two runs are heard of", || {
        fs::read_to_string(bridge.path("heard")).is_ok_and(|heard| heard.lines().count() > 1)
    });
    daemon.stop();
    assert_eq!(names(&bridge, "out")[..2], ["city.xml", "city_002.xml"]);
    assert_eq!(count_features(&bridge, "out/city.xml"), 1);
    assert_eq!(count_features(&bridge, "out/city_002.xml"), 0);
}

#[test]
fn missed_runs_are_made_up_once_by_one_of_two_daemons() {
    let bridge = with_missed_runs();
    let daemons = [(); 2].map(|()| Daemon::start(&bridge, &config(RARELY)));
    await_schedule(&bridge, "due > now() and features = 1");
    for daemon in daemons {
        daemon.logs("connected");
        daemon.stop();
    }
    assert_eq!(names(&bridge, "out"), ["city.xml"]);
}

#[test]
fn a_run_that_died_with_its_file_in_place_is_not_repeated() {
    let bridge = with_missed_runs();
    let file = bridge.path(bridge.file("out/city.xml", "written"));
    bridge.sql(&format!(
        "update geobridge.schedule set writing = '{}'",
        file.display()
    ));
    let _daemon = Daemon::start(&bridge, &config(RARELY));
    await_schedule(&bridge, "due > now()");
    assert_eq!(names(&bridge, "out"), ["city.xml"]);
}

#[test]
fn a_failed_run_shows_and_is_tried_again() {
    let bridge = with_missed_runs();
    fs::remove_dir(bridge.path("out")).unwrap();
    let _daemon = Daemon::start(&bridge, &config(RARELY));
    await_schedule(&bridge, "failure like '%No such file%' and due < now()");
    fs::create_dir(bridge.path("out")).unwrap();
    await_schedule(&bridge, "failure is null and due > now()");
    assert_eq!(names(&bridge, "out"), ["city.xml"]);
}

#[test]
fn only_its_own_unchanged_files_and_abandoned_drafts_are_cleared_away() {
    let bridge = with_a_valve();
    bridge.file("geobridge.yaml", config("expire: 30d"));
    for foreign_file in ["out/city_900.xml", "out/.geobridge-dead.part"] {
        File::open(bridge.path(bridge.file(foreign_file, "")))
            .unwrap()
            .set_modified(SystemTime::UNIX_EPOCH)
            .unwrap();
    }
    bridge.file("out/.geobridge-live.part", "");
    for _ in 0..3 {
        bridge.run("run --export city");
    }
    bridge.file("out/city_002.xml", "edited");
    bridge.sql(
        "update geobridge.exported_file set written_at = now() - interval '31 days'
        where path !~ '003.xml$'",
    );
    bridge.run("run --export city");
    let left = [
        ".geobridge-live.part",
        "city_002.xml",
        "city_003.xml",
        "city_004.xml",
        "city_900.xml",
    ];
    assert_eq!(names(&bridge, "out"), left);
}

#[test]
fn an_export_by_hand_takes_the_configured_selection_and_may_overwrite() {
    let bridge = with_a_valve();
    bridge.load(one_valve(2), "");
    let keys = "table: ventil, bbox: [-699850, -1050001, -699700, -1049999], \
        where: stav = 'new', overwrite: true";
    bridge.file("geobridge.yaml", config(keys));
    bridge.run("run --export city");
    assert_eq!(bridge.json(0, "run --export city")["features"], 1);
    assert_eq!(names(&bridge, "out"), ["city.xml"]);
    assert!(
        bridge
            .exits(2, "run --export town")
            .err
            .contains("it has [city]")
    );
}

#[test]
fn a_list_of_deletions_expires_with_its_file() {
    let bridge = with_a_valve();
    let keys = "schema: gasxml, differential: true, expire: 1h";
    bridge.file(
        "geobridge.yaml",
        config(keys).replace("format: gasxml", "format: gpkg"),
    );
    bridge.run("run --export city");
    bridge.sql("delete from gasxml.ventil");
    bridge.run("run --export city");
    assert_eq!(
        names(&bridge, "out"),
        ["city.xml", "city_002.xml", "city_002.xml.deleted.json"]
    );
    bridge.sql("update geobridge.exported_file set written_at = '2000-01-01'");
    bridge.run("run --export city");
    assert_eq!(names(&bridge, "out"), ["city_003.xml"]);
}

#[test]
fn check_plans_each_export_and_changes_nothing() {
    let bridge = with_a_valve();
    let check = |status, config: String| {
        bridge.file("geobridge.yaml", config);
        bridge.exits(status, "run --check").err
    };
    check(0, config("differential: true"));
    assert_eq!(bridge.run("feeds"), "");
    assert!(check(2, config("where: 'bore > 1'")).contains("export city: --where"));
    bridge.run("export --format gasxml --table ventil --feed city --output first");
    assert!(check(2, config("differential: true")).contains("feeds --drop city"));

    // An empty schema is no fault if a folder is there to fill it.
    assert!(check(2, config("schema: gas")).contains("no tables"));
    fs::create_dir(bridge.path("drop")).unwrap();
    check(0, config("schema: gas") + &folder(", schema: gas"));
}
