//! Checking and reloading the configuration, the log, and systemd.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::time::Duration;

use rustix::process::Signal;
use serde_json::Value;

use crate::harness::{Daemon, dated, folder, one_valve, receipt, unknown_update};
use crate::support::files::{valve, valves};
use crate::support::{Bridge, wait};

#[test]
fn check_names_all_that_is_missing() {
    let bridge = Bridge::new();
    let export = "exports: [{ name: city, format: gasxml, \
        output: 'out/{date}/all.xml', command: [./upload] }]";
    bridge.file("geobridge.yaml", folder("") + export);
    let said = bridge.exits(2, "run --check").err;
    assert!(
        ["folder survey: ", "out/ must be", "no program"]
            .iter()
            .all(|fault| said.contains(fault)),
        "{said}"
    );
    bridge.file("drop/1.xml", one_valve(1));
    bridge.file("geobridge.yaml", folder(", srid: 55140"));
    assert!(bridge.exits(2, "run --check").err.contains("no SRID 55140"));
    bridge.file("geobridge.yaml", folder(""));
    assert!(
        bridge
            .run("run --check")
            .starts_with("geobridge.yaml is in order: 1 folder, 0 exports")
    );
    assert!(bridge.path("drop/1.xml").exists());
}

#[test]
fn check_holds_a_conversion_table_against_the_database() {
    let bridge = Bridge::new();
    bridge.sql("create schema net; create table net.valves (id integer primary key, state text)");
    bridge.file("etc/drop/.keep", "");
    bridge.file("etc/geobridge.yaml", folder(", mapping: net.yaml"));
    for (column, status) in [("state", 0), ("stat", 2)] {
        let table = format!(
            "{{ table: valves, match: ventil, key: {{ id: ID }}, columns: {{ {column}: Stav }} }}"
        );
        bridge.file(
            "etc/net.yaml",
            format!("format: gasxml\nschema: net\ntables: [{table}]"),
        );
        assert_eq!(
            bridge
                .exits(status, "run --check --config etc/geobridge.yaml")
                .err
                .contains("`state`"),
            status == 2
        );
    }
}

#[test]
fn the_flag_and_the_variable_come_before_the_configuration() {
    let bridge = Bridge::new();
    let nowhere = format!("host={}", bridge.folder().display());
    bridge.file("etc/wrong.yaml", format!("database: {nowhere}"));
    bridge.file("etc/right.yaml", format!("database: '{}'", bridge.url));
    bridge.run("run --check --config etc/wrong.yaml");
    bridge.exits(
        3,
        &format!("run --check --config etc/right.yaml --database {nowhere}"),
    );
    let mut unaided = bridge.command("run --check --config etc/right.yaml");
    assert!(
        unaided
            .env_remove("GEOBRIDGE_DATABASE")
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn a_reload_keeps_the_old_configuration_if_the_new_is_wrong() {
    let bridge = Bridge::new();
    let daemon = Daemon::start(&bridge, &folder(", schema: old"));
    daemon.logs("watching");
    for (keys, said, schema) in [
        (", shema: new", "did you mean `schema`", "old"),
        (", schema: new", "reloaded", "new"),
    ] {
        bridge.file("geobridge.yaml", folder(keys));
        daemon.signal(Signal::HUP);
        daemon.logs(said);
        bridge.file(&format!("drop/{schema}.xml"), one_valve(1));
        assert_eq!(
            receipt(&bridge, &format!("drop/processed/{schema}.xml"))["schema"],
            schema
        );
    }
    daemon.stop();
}

#[test]
fn the_log_can_be_json_and_holds_no_value_or_password() {
    let bridge = Bridge::new();
    bridge.file("drop/1.xml", valves(&[valve("u", 1, "Majitel=Nováková")]));
    let mut command = bridge.command("run");
    command
        .env(
            "GEOBRIDGE_DATABASE",
            format!("{}&password=hunter2", bridge.url),
        )
        .env("GEOBRIDGE_LOG", "trace");
    let daemon = Daemon::start_with(&bridge, &(folder("") + "log_format: json"), command);
    daemon.logs("\"refused\"");
    daemon.logs("connected");
    let log = daemon.log();
    let lines: Vec<Value> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines
            .iter()
            .any(|line| line["file"] == "1.xml" && line["folder"] == "survey" && line["line"] == 4)
    );
    assert!(!log.contains("Nováková") && !log.contains("hunter2"));
}

fn await_news(socket: &UnixDatagram, news: &str) {
    let mut buffer = [0; 100];
    while !buffer.starts_with(news.as_bytes()) {
        socket.recv(&mut buffer).unwrap();
    }
}

#[test]
fn systemd_hears_of_each_stage() {
    let bridge = Bridge::new();
    let socket = UnixDatagram::bind(bridge.path("notify")).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_mins(2)))
        .unwrap();
    let mut command = bridge.command("run");
    command
        .env("NOTIFY_SOCKET", bridge.path("notify"))
        .env("WATCHDOG_USEC", "2000000");
    let daemon = Daemon::start_with(&bridge, &folder(""), command);
    await_news(&socket, "READY=1");
    await_news(&socket, "WATCHDOG=1");
    daemon.signal(Signal::HUP);
    await_news(&socket, "RELOADING=1");
    await_news(&socket, "READY=1");
    daemon.stop();
    await_news(&socket, "STOPPING=1");
}

/// Takes one mail as an SMTP server does, and returns all that the client said.
fn receive_mail(listener: &TcpListener) -> String {
    listener.set_nonblocking(true).unwrap();
    let mut accepted = None;
    wait("a mail comes", || {
        accepted = listener.accept().ok();
        accepted.is_some()
    });
    let (mut stream, _) = accepted.unwrap();
    stream.write_all(b"220 ready\r\n").unwrap();
    let (mut said, mut is_in_text) = (String::new(), false);
    for line in BufReader::new(stream.try_clone().unwrap()).lines() {
        let line = line.unwrap();
        said = said + &line + "\n";
        let answer = match line.as_str() {
            "DATA" => "354 go on",
            "QUIT" => break,
            text if is_in_text && text != "." => continue,
            _ => "250 ok",
        };
        is_in_text = line == "DATA";
        write!(stream, "{answer}\r\n").unwrap();
    }
    said
}

#[test]
fn the_manuals_mail_command_needs_no_privileges_and_no_environment() {
    let page = include_str!("../../docs/configuration.md");
    let start = page.find("command: >-").unwrap();
    let (command, _) = page[start..].split_once("exports:").unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let command = command.replace("localhost:25", &listener.local_addr().unwrap().to_string());

    let bridge = Bridge::new();
    dated(&bridge, "drop/žádost.xml", 1, &unknown_update());
    let mut confined = Command::new("setpriv");
    confined
        .args(["--no-new-privs", env!("CARGO_BIN_EXE_geobridge"), "run"])
        .current_dir(bridge.folder())
        .env_clear()
        .env("PATH", "/usr/bin:/bin")
        .env("GEOBRIDGE_DATABASE", &bridge.url);
    let _daemon = Daemon::start_with(&bridge, &(folder("") + &command), confined);
    let mail = receive_mail(&listener);
    for part in [
        "<gis@example.org>",
        "Refused: survey",
        "utf-8",
        "unknown-key",
    ] {
        assert!(mail.contains(part), "{mail}");
    }
}
