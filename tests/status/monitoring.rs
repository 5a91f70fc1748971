//! What an alert can be built on.

use std::collections::BTreeSet;

use crate::site::{SURVEY, Site};
use crate::support::Bridge;
use crate::support::cluster::Cluster;
use crate::support::files::{valve, valves};

#[test]
fn a_lost_database_shows_everywhere_and_its_password_nowhere() {
    let cluster = Cluster::with_postgis();
    let bridge = Bridge::at(&format!("{}&password=swordfish", cluster.url("gis")));
    let site = Site::start(&bridge, SURVEY);
    site.reports("database_up 1");

    cluster.stop();
    bridge.file("drop/patient.xml", valves(&[valve("i", 1, "")]));
    site.reports("database_up 0");
    site.reports(r#"folder_waiting_files{folder="survey"} 1"#);
    let answers = ["/", "/healthz", "/metrics", "/deliveries/1"].map(|path| site.get(path));
    assert_eq!(
        answers.each_ref().map(|answer| answer.status),
        [200, 503, 200, 503]
    );
    assert!(
        answers
            .iter()
            .all(|answer| !answer.body.contains("swordfish"))
    );
    for text in [
        "The database is unavailable",
        "patient.xml",
        "Unknown until the database can be read",
    ] {
        assert!(answers[0].body.contains(text), "{text}");
    }

    cluster.start();
    site.shows("/", "deliveries/1");
    site.shows("/healthz", "ok");
}

#[test]
fn a_database_that_does_not_answer_does_not_hold_the_page() {
    let bridge = Bridge::new();
    let site = Site::start(&bridge, SURVEY);
    let mut administrator = bridge.connect();
    administrator
        .batch_execute("begin; lock table geobridge.migration")
        .unwrap();
    for _ in 0..3 {
        assert!(site.get("/").body.contains("no answer within 2 s"));
    }
    let waiting = "select count(*) from pg_locks
        where relation = 'geobridge.migration'::regclass and not granted";
    assert_eq!(bridge.sql(waiting), ["2"]);
}

#[test]
fn a_vanished_folder_is_reported_under_its_escaped_name() {
    let bridge = Bridge::new();
    let site = Site::start(&bridge, r#"folders: [{name: 'a "b" \c', path: drop}]"#);
    site.reports(r#"folder_faulty{folder="a \"b\" \\c"} 0"#);
    std::fs::remove_dir_all(bridge.path("drop")).unwrap();
    site.reports(r#"folder_faulty{folder="a \"b\" \\c"} 1"#);
    site.shows("/", "is not working");
}

#[test]
fn exports_report_failure_and_success_and_the_manual_names_every_metric() {
    let bridge = Bridge::new();
    let export =
        "{name: city, schedule: '* * * * * *', output: city.xml, format: gasxml, schema: gas}";
    let site = Site::start(&bridge, &format!("{SURVEY}\nexports: [{export}]"));
    site.reports(r#"export_failed{export="city"} 1"#);
    site.shows("/", "Export city has failed");

    bridge.file("drop/1.xml", valves(&[valve("i", 1, "")]));
    site.reports(r#"export_last_features{export="city"} 1"#);
    let metrics = site.reports(r#"export_failed{export="city"} 0"#);
    assert_eq!(
        metric_names(&metrics),
        metric_names(include_str!("../../docs/monitoring.md"))
    );
}

fn metric_names(text: &str) -> BTreeSet<&str> {
    text.split(|letter: char| !letter.is_ascii_alphabetic() && letter != '_')
        .filter(|word| word.starts_with("geobridge_"))
        .collect()
}
