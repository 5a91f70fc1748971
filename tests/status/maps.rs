//! The map of a delivery.

use serde_json::Value;

use crate::browser::Browser;
use crate::site::{SURVEY, Site};
use crate::support::Bridge;
use crate::support::files::{feature, krovak, segment, valve, valves};

fn valve_at(change: &str, key: i32, east: i32, north: i32) -> String {
    feature(
        change,
        key,
        "",
        &format!(
            "<g n=\"poloha\"><po c=\"{}\" o=\"0\"/></g>",
            krovak(east, north)
        ),
    )
}

/// Each layer of a delivery's maps as its class and its paths. 100 is the left margin and 1500 the
/// right one.
fn layers(site: &Site, delivery: u32) -> Vec<String> {
    let page = site.get(&format!("/deliveries/{delivery}")).body;
    ["inserted", "updated", "former", "deleted"]
        .into_iter()
        .filter_map(|class| layer(&page, class))
        .collect()
}

fn layer(page: &str, class: &str) -> Option<String> {
    let (_, from_layer) = page.split_once(&format!("<g class=\"{class}\">"))?;
    let content = from_layer.split("</g>").next()?;
    let mut paths = Vec::new();
    for from_data in content.split(" d=\"").skip(1) {
        let (data, _) = from_data.split_once('"').unwrap();
        paths.extend(data.split('M').skip(1));
    }
    paths.sort_unstable();
    Some(format!("{class}: {}", paths.join(", ")))
}

fn square_ring(from: i32, to: i32) -> String {
    segment(&[(from, from), (to, from), (to, to), (from, to), (from, from)])
}

/// Whether the inserted area covers the point this far across the middle of the picture.
fn is_filled(browser: &mut Browser, x: u32) -> Value {
    let area = "document.querySelector('.inserted .areas path')";
    browser.evaluate(&format!("{area}.isPointInFill(new DOMPoint({x}, 600))"))
}

/// 3,600 new valves, in rows of 60 that are 10 m apart.
fn field_of_valves(first_key: i32) -> Vec<String> {
    (first_key..first_key + 3600)
        .map(|key| valve_at("i", key, key % 60 * 10, key / 60 * 10))
        .collect()
}

#[test]
fn a_map_shows_features_where_the_delivery_left_them_whatever_came_later() {
    let bridge = Bridge::new();
    bridge.load(
        valves(&[valve("i", 0, ""), valve("i", 1, ""), valve("i", 14, "")]),
        "",
    );
    bridge.load(
        valves(&[
            valve("d", 0, ""),
            valve_at("u", 1, 200, 0),
            valve("i", 3, ""),
            valve("u", 14, "DN=80"),
        ]),
        "",
    );
    let site = Site::start(&bridge, SURVEY);
    let first = ["inserted: 100 400h0, 1500 400h0, 200 400h0"];
    let second = [
        "inserted: 400 400h0",
        "updated: 1500 400h0, 300 400h0",
        "former: 200 400h0",
        "deleted: 100 400h0",
    ];
    assert_eq!(layers(&site, 1), first);
    assert_eq!(layers(&site, 2), second);

    bridge.run("undo 2");
    bridge.sql("update gasxml.ventil set poloha = st_translate(poloha, 5000, 5000)");
    assert_eq!(layers(&site, 1), first);
    assert_eq!(layers(&site, 2), second);
    let undo = [
        "inserted: 100 400h0",
        "updated: 1500 400h0, 200 400h0",
        "former: 300 400h0",
        "deleted: 400 400h0",
    ];
    assert_eq!(layers(&site, 3), undo);

    bridge.sql("update geobridge.installation set pruned_until = now()");
    assert!(site.get("/deliveries/2").body.contains("has been pruned"));
}

#[test]
fn a_browser_leaves_holes_open_and_hides_a_layer_on_request() {
    let bridge = Bridge::new();
    let area = format!(
        "<g n=\"a\"><reg><lr>{}</lr><h>{}</h></reg></g>",
        square_ring(0, 100),
        square_ring(40, 60)
    );
    bridge.load(valves(&[feature("i", 1, "", &area)]), "");
    let site = Site::start(&bridge, SURVEY);

    let mut browser = Browser::start();
    browser.open(&site, "/deliveries/1");
    assert_eq!(
        [200, 500, 800].map(|x| is_filled(&mut browser, x)),
        [false, true, false]
    );
    assert_eq!(
        browser.texts(".scale text, figcaption label, .system"),
        ["20 m", "Inserted", "EPSG:5514"]
    );
    browser.evaluate("document.querySelector('label.inserted').click()");
    assert_eq!(
        browser.evaluate("getComputedStyle(document.querySelector('g.inserted')).display"),
        "none"
    );
}

#[test]
fn each_coordinate_system_has_its_own_map_with_a_scale_in_metres() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("i", 1, "")]), "");
    bridge.sql(
        "alter table gasxml.ventil add gps geography default 'LINESTRING(15 60, 15.1 60)',
            add plan geometry default 'POINT(1 2)', add nothing geometry default 'POINT EMPTY'",
    );
    bridge.load(valves(&[valve("d", 1, "")]), "");
    let page = Site::start(&bridge, SURVEY).get("/deliveries/2").body;
    let figures: Vec<&str> = page.split("<figure>").skip(1).collect();
    assert_eq!(figures.len(), 3, "{page}");
    // A tenth of a degree there is 5566 m, and fills 1400 units of the picture.
    let expected = [
        ["Local coordinates", ">10 units<"],
        ["EPSG:4326", "v14h252v"],
        ["EPSG:5514", ">10 m<"],
    ];
    for (figure, texts) in figures.iter().zip(expected) {
        assert!(texts.iter().all(|text| figure.contains(text)), "{figure}");
    }
}

#[test]
fn many_features_are_counted_in_squares_and_a_few_among_them_are_still_drawn() {
    let bridge = Bridge::new();
    bridge.load(valves(&field_of_valves(0)), "");
    let mut second = field_of_valves(3600);
    second.push(valve("d", 0, ""));
    bridge.load(valves(&second), "");
    let site = Site::start(&bridge, SURVEY);
    for delivery in ["/deliveries/1", "/deliveries/2"] {
        let page = site.get(delivery).body;
        assert!(
            page.contains("<g class=\"inserted\"><g class=\"squares") && page.len() < 30_000,
            "{page}"
        );
    }
    assert!(
        site.get("/deliveries/1")
            .body
            .contains("A square is 15 m wide")
    );
    assert_eq!(layers(&site, 2)[1], "deleted: 552 1100h0");
}

#[test]
fn a_users_own_table_is_mapped_without_its_earlier_rows() {
    let bridge = Bridge::new();
    bridge.sql(
        "create extension if not exists postgis; create schema gasxml;
        create table gasxml.ventil (
            id serial primary key, source text, source_id text, poloha geometry(Point, 5514));
        insert into gasxml.ventil (source, source_id, poloha)
            values ('old', '7', 'SRID=5514;POINT(-699300 -1050000)')",
    );
    bridge.load(valves(&[valve("i", 0, ""), valve("i", 14, "")]), "");
    assert_eq!(
        layers(&Site::start(&bridge, SURVEY), 1),
        ["inserted: 100 400h0, 1500 400h0"]
    );
}

#[test]
fn a_locked_table_costs_the_page_only_its_map() {
    let bridge = Bridge::new();
    bridge.load(valves(&[valve("i", 1, "")]), "");
    let site = Site::start(&bridge, SURVEY);
    let mut administrator = bridge.connect();
    administrator
        .batch_execute("begin; lock table gasxml.ventil")
        .unwrap();
    let page = site.get("/deliveries/1").body;
    assert!(
        page.contains("The map cannot be drawn now") && page.contains(">ventil<"),
        "{page}"
    );
}
