//! Connection strings, services and password files are read as libpq reads them.

use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{ConnectError, Database, Passfile};

fn parse_with(text: &str, variables: &[(&str, &str)]) -> Result<Database, ConnectError> {
    let mut environment = HashMap::from([("PGUSER", "ann"), ("PGHOST", "usual")]);
    environment.extend(variables.iter().copied());
    Database::parse_in(text, &|name| environment.get(name).map(ToString::to_string))
}

fn parse(text: &str) -> Result<Database, ConnectError> {
    parse_with(text, &[])
}

#[test]
fn every_spelling_names_its_servers() {
    for (text, expected) in [
        ("", "ann@usual:5432/ann"),
        ("gis", "ann@usual:5432/gis"),
        ("postgres://", "ann@usual:5432/ann"),
        ("postgresql://bob@db:6000/gis", "bob@db:6000/gis"),
        (
            "postgresql://a:1,b,[::1]:3/gis",
            "ann@a:1,b:5432,[::1]:3/gis",
        ),
        (
            "postgresql://%2Frun%2Fpg/m%C4%9Bsto",
            "ann@[/run/pg]:5432/město",
        ),
        (
            "postgresql:///gis?host=/run/pg&port=7&dbname=other",
            "ann@[/run/pg]:7/other",
        ),
        ("postgresql://db?user=bob@corp", "bob@corp@db:5432/bob@corp"),
        (
            "host = a,b port=7 dbname='my \\'gis\\''",
            "ann@a:7,b:7/my 'gis'",
        ),
        ("hostaddr=192.0.2.1 host=''", "ann@192.0.2.1:5432/ann"),
        ("dbname=a\\ b client_encoding=LATIN2", "ann@usual:5432/a b"),
    ] {
        assert_eq!(parse(text).unwrap().to_string(), expected, "{text}");
    }
}

#[test]
fn passwords_are_read_whole_and_never_printed() {
    for (text, password) in [
        ("postgresql://bob:s%40cret@db/gis", "s@cret"),
        (
            "postgresql://bob:s@c:r?et@db/gis?sslmode=require",
            "s@c:r?et",
        ),
        ("postgresql://db:5432?password=s@cret", "s@cret"),
        ("host=db password='s cret'", "s cret"),
    ] {
        let database = parse(text).unwrap();
        assert_eq!(
            database.settings.common.get_password(),
            Some(password.as_bytes()),
            "{text}"
        );
        let printed = format!("{database} {database:?}");
        assert!(
            printed.contains("@db:5432/") && !printed.contains("et"),
            "{printed}"
        );
    }
}

#[test]
fn mistakes_are_named_without_the_password() {
    for (text, expected) in [
        (
            "mysql://bob:hunter2@db/gis",
            "must start with postgresql://",
        ),
        ("postgresql://bob:12/hunter2@db/gis", "%2F"),
        ("postgresql://bob:hunter2%@db", "%25"),
        ("postgresql://bob:hunter2/gis", "port must be"),
        ("postgresql://[::1/gis", "IPv6"),
        ("postgresql://db?password=a&hunter2", "lacks its ="),
        (
            "postgresql://db?password=a&hunter2=b",
            "unknown connection parameter",
        ),
        ("password=a hunter2", "single quotes"),
        ("password='hunter2", "closing quote"),
        ("user= password=hunter2", "user holds"),
        ("host=db;Password=hunter2", "host holds"),
        ("dbname=postgresql://bob:hunter2@db", "dbname holds"),
        ("pasword=hunter2", "did you mean password?"),
        ("sslmode=hunter2", "verify-full"),
        (
            "sslmode=require sslrootcert=system",
            "needs sslmode=verify-full",
        ),
        ("host=a,b,c port=1,2", "one for each host"),
        ("host=a,b hostaddr=192.0.2.1", "as many"),
        ("connect_timeout=soon", "must be an integer"),
        ("gssencmode=require", "disable, prefer"),
        ("sslpassword=hunter2", "not supported"),
    ] {
        let error = parse(text).unwrap_err();
        let message = format!("{error} {error:?}");
        assert!(
            error.is_configuration() && message.contains(expected),
            "{text}: {message}"
        );
        assert!(!message.contains("hunter2"), "{message}");
    }
}

#[test]
fn the_string_beats_the_service_which_beats_the_environment() {
    let home = tempfile::tempdir().unwrap();
    let services = "# ours\n[other]\nport=1\n\n[gis]\nhost=served\ndbname=served\n[broken]\nhost\n";
    fs::write(home.path().join(".pg_service.conf"), services).unwrap();
    let variables = [
        ("HOME", home.path().to_str().unwrap()),
        ("PGSERVICE", "gis"),
        ("PGPORT", "7"),
    ];
    assert_eq!(
        parse_with("dbname=given", &variables).unwrap().to_string(),
        "ann@served:7/given"
    );
    let broken = parse_with("service=broken", &variables).unwrap_err();
    assert!(broken.to_string().contains("line 9"));
    let absent = parse_with("service=absent", &variables).unwrap_err();
    assert!(absent.to_string().contains("\"absent\""));
}

#[test]
fn the_default_socket_is_localhost_in_the_password_file() {
    let database = parse("host=''").unwrap();
    assert!(database.settings.servers[0].is_socket());
    assert_eq!(database.settings.servers[0].passfile_name(), "localhost");
}

#[test]
fn the_first_fitting_line_of_the_password_file_counts() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let lines = concat!(
        "#db:*:*:*:comment\n",
        "db:1:gis:ann\n",
        "db:1:gis:ann:a\\:b\\\\c:rest\r\n",
        "\\:\\:1:*:*:*:six\n",
        "\\*:*:*:*:star\n",
        "*:*:*:bob:any",
    );
    fs::write(&file, lines).unwrap();
    let passfile = Passfile::read(Some(file.path()));
    for (wanted, password) in [
        (["db", "1", "gis", "ann"], Some("a:b\\c")),
        (["db", "2", "gis", "ann"], None),
        (["#db", "2", "gis", "ann"], None),
        (["::1", "2", "gis", "bob"], Some("six")),
        (["db", "1", "gis", "bob"], Some("any")),
    ] {
        assert_eq!(
            passfile.password(wanted).as_deref(),
            password.map(str::as_bytes),
            "{wanted:?}"
        );
    }

    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    let passfile = Passfile::read(Some(file.path()));
    assert_eq!(passfile.password(["db", "1", "gis", "ann"]), None);
    assert!(passfile.why_ignored().unwrap().contains("chmod 600"));
}

/// `QQQ` between characters that mean something in a connection string.
const AWKWARD_PASSWORD: &str = "[ž@:/?&=%,'\\[\\] 1]{0,4}QQQ[ž@:/?&=%,'\\[\\] 1]{0,4}";

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn no_unescaped_password_shows(password in AWKWARD_PASSWORD) {
        let url = format!("postgresql://bob:{password}@db/gis");
        let key_values = format!("host=db password={password}");
        for text in [url, key_values] {
            let printed = format!("{:?}", parse(&text));
            prop_assert!(!printed.contains("QQQ"), "{text}: {printed}");
        }
    }
}
