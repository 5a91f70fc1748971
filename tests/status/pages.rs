//! What the pages say, as a browser shows it.

use crate::browser::Browser;
use crate::site::{SURVEY, Site};
use crate::support::Bridge;
use crate::support::files::{feature, gas, valve, valves};

/// Has markup in its key and in its geometry's name, and a value that no page may show.
fn hostile(change: &str) -> String {
    let key = "&lt;script&gt;alert(2)&lt;/script&gt;";
    let point = r#"<g n="&lt;b&gt;'"><po c="-700000;-1050000" o="0"/></g>"#;
    feature(change, key, "Owner=Confidential", point)
}

#[test]
fn text_from_files_stays_text_and_values_stay_out() {
    let bridge = Bridge::new();
    let name = format!("<img src=x onerror=alert(1)>'\"{}.xml", "w".repeat(150));
    let class = "&lt;/table&gt;&lt;iframe src=x&gt;";
    bridge.file(&format!("drop/1{name}"), gas(class, &[hostile("i")]));
    bridge.file(
        &format!("drop/2{name}"),
        gas(class, &[hostile("u")]).replace("-700000;", "Confidential;"),
    );
    let site = Site::start(&bridge, SURVEY);
    site.reports(r#"deliveries_total{folder="survey",status="refused"} 1"#);

    let mut browser = Browser::start();
    browser.resize(360);
    let deliveries = bridge.sql("select '/deliveries/' || id from geobridge.delivery");
    for path in deliveries
        .iter()
        .map(String::as_str)
        .chain(["/?sender=%22%3E%3Cimg%20src=x%3E", "/"])
    {
        browser.open(&site, path);
        assert_eq!(
            browser.texts("script, iframe, b, main img"),
            [""; 0],
            "{path}"
        );
        assert_eq!(
            browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{path}"
        );
        assert!(!site.get(path).body.contains("Confidential"), "{path}");
    }
    assert_eq!(
        browser.texts("#deliveries .name a"),
        [format!("2{name}"), format!("1{name}")]
    );
    assert!(browser.texts("#deliveries .problem")[0].contains("<script>alert(2)</script>"));
    assert_eq!(
        browser.evaluate("getComputedStyle(document.body).margin"),
        "0px",
        "the style sheet applies"
    );
}

#[test]
fn the_front_page_shows_folders_schedules_and_check_outs_and_leads_to_deliveries() {
    let bridge = Bridge::new();
    bridge.load(
        valves(&[valve("i", 1, ""), valve("i", 2, ""), valve("i", 3, "")]),
        "--schema gas",
    );
    bridge.load(
        valves(&[valve("d", 3, ""), valve("u", 2, "DN=80")]),
        "--schema gas",
    );
    bridge.run(
        "checkout --schema gas --format gasxml bridge-works --holder Alena \
         --bbox=-699950,-1050050,-699850,-1049950 --output out",
    );
    bridge.file("drop/slow.xml", valves(&[valve("i", 4, "")]));
    let site = Site::start(
        &bridge,
        "folders: [{name: survey, path: drop, schema: gas, settle: 1h}]\n\
        exports: [{name: city, schedule: '30 2 1 1 *', timezone: Europe/Prague, \
        output: city.xml, format: gasxml, schema: gas}]",
    );
    site.shows("/", "slow.xml");

    let mut browser = Browser::start();
    browser.resize(1200);
    browser.open(&site, "/");
    assert_eq!(browser.texts("h1"), ["Running normally"]);
    assert_eq!(
        browser.texts("#folders strong, .files bdi"),
        ["survey", "slow.xml"]
    );
    assert_eq!(
        browser.texts("#schedules td")[..3],
        ["city gasxml", "on time", "30 2 1 1 * Europe/Prague"]
    );
    assert_eq!(
        browser.texts("#checkouts td")[..3],
        ["bridge-works gas · gasxml", "open", "Alena"]
    );
    assert_eq!(
        browser.texts("#deliveries td.number"),
        ["0", "1", "1", "3", "0", "0"]
    );
    browser.follow(&site, "#deliveries .name a");
    assert_eq!(browser.texts("#tables td"), ["ventil", "0", "1", "1"]);
}

#[test]
fn the_log_is_paged_and_filtered() {
    let bridge = Bridge::new();
    bridge.file("drop/00.xml", "no delivery\n");
    for key in 1..=21 {
        bridge.file(
            &format!("drop/{key:02}.xml"),
            valves(&[valve("i", key, "")]),
        );
    }
    let site = Site::start(&bridge, SURVEY);
    site.reports(r#"deliveries_total{folder="survey",status="applied"} 21"#);

    let mut browser = Browser::start();
    browser.open(&site, "/");
    assert_eq!(browser.texts("#deliveries .name a").len(), 20);
    browser.follow(&site, "a[rel=next]");
    assert_eq!(
        browser.texts("#deliveries .name a, a[rel=next]"),
        ["01.xml", "00.xml"]
    );
    browser.follow(&site, ".filters a[href*=refused]");
    assert_eq!(browser.texts("#deliveries .name a"), ["00.xml"]);
    browser.open(&site, "/?sender=nobody");
    assert_eq!(
        browser.texts("#deliveries .empty"),
        ["No deliveries to show."]
    );
}

#[test]
fn only_known_pages_are_served_and_only_for_reading() {
    let bridge = Bridge::new();
    let site = Site::start(&bridge, SURVEY);
    for (method, path, status) in [
        ("GET", "/", 200),
        ("HEAD", "/healthz", 200),
        ("GET", "/?sender=%00", 400),
        ("GET", "/?before=soon", 400),
        ("GET", "/geobridge.yaml", 404),
        ("GET", "/deliveries/1", 404),
        ("GET", "/deliveries/99999999999999999999", 404),
        ("GET", "/deliveries/%ff", 404),
        ("POST", "/", 405),
        ("DELETE", "/deliveries/1", 405),
    ] {
        let answer = site.request(method, path);
        assert_eq!(answer.status, status, "{method} {path}");
        assert!(
            answer
                .head
                .contains("content-security-policy: default-src 'none';"),
            "{method} {path}"
        );
    }
}
