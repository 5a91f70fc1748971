//! The binary logs in to real servers in every way that libpq does.

#![allow(clippy::unwrap_used, reason = "a failed set-up fails the test")]

#[path = "support/cluster.rs"]
mod cluster;

use std::fs;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use cluster::Cluster;

const PASSWORD: &str = "hunter2";

/// An exit status, and words that the message holds.
type Outcome = (i32, &'static str);

const CONNECTS: Outcome = (0, "");
const UNTRUSTED: Outcome = (3, "not signed by an authority");
const WRONG_NAME: Outcome = (3, "not for the host name");

/// A running server with a role for each way of logging in. Its folder is the client's home and
/// working folder too.
fn server() -> Cluster {
    let cluster = Cluster::with_postgis();
    for role in ["anyhow", "secure", "plain", "certified", "asked"] {
        cluster.sql(
            "gis",
            &format!("create role {role} login password '{PASSWORD}'"),
        );
    }
    cluster.sql(
        "gis",
        "create role owner role anyhow, secure, plain, certified, asked",
    );
    cluster.sql(
        "gis",
        "alter database gis owner to owner; alter database gis set role = owner",
    );
    cluster.admit(&[
        "host gis anyhow,asked 127.0.0.1/32 scram-sha-256",
        "hostssl gis secure 127.0.0.1/32 scram-sha-256",
        "hostnossl gis plain 127.0.0.1/32 scram-sha-256",
        "hostssl gis certified 127.0.0.1/32 cert",
        "local gis asked scram-sha-256",
    ]);
    cluster.restart();
    cluster
}

fn tls_server() -> Cluster {
    let cluster = server();
    cluster.make_authority("ca", "Office");
    cluster.make_authority("forged", "Office");
    cluster.make_certificate(
        "server",
        "unused.test",
        "ca",
        &["subjectAltName = DNS:db.test, IP:127.0.0.1"],
    );
    cluster.use_tls("server", "ca");
    cluster.restart();
    cluster
}

fn geobridge(cluster: &Cluster) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_geobridge"));
    command
        .current_dir(cluster.folder())
        .env_clear()
        .env("HOME", cluster.folder());
    command.envs([
        ("PGHOST", "127.0.0.1"),
        ("PGPORT", &cluster.port().to_string()),
        ("PGDATABASE", "gis"),
    ]);
    command
}

#[track_caller]
fn expect(command: &mut Command, (status, words): Outcome) {
    let output = command.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(
        output.status.code() == Some(status) && printed.contains(words),
        "{command:?}: {}\n{printed}",
        output.status
    );
    assert!(!printed.contains(PASSWORD), "{printed}");
}

#[track_caller]
fn try_each(cluster: &Cluster, cases: &[(&str, Outcome)]) {
    for &(text, outcome) in cases {
        expect(
            geobridge(cluster).args(["--database", text, "log", "--json"]),
            outcome,
        );
    }
}

/// As `try_each`, with the right password and the user `secure` unless a case names another.
#[track_caller]
fn log_in(cluster: &Cluster, cases: &[(&str, Outcome)]) {
    for &(text, outcome) in cases {
        let text = format!("user=secure password={PASSWORD} hostaddr=127.0.0.1 {text}");
        try_each(cluster, &[(&text, outcome)]);
    }
}

fn write(cluster: &Cluster, name: &str, content: impl AsRef<[u8]>, mode: u32) {
    let path = cluster.folder().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, content).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
}

fn copy(cluster: &Cluster, from: &str, to: &str, mode: u32) {
    write(cluster, to, read(cluster, from), mode);
}

fn read(cluster: &Cluster, name: &str) -> String {
    fs::read_to_string(cluster.folder().join(name)).unwrap()
}

/// Puts the second file's certificate after those of the first.
fn append(cluster: &Cluster, name: &str, added: &str) {
    let both = read(cluster, name) + &read(cluster, added);
    write(cluster, name, both, 0o644);
}

#[test]
fn each_sslmode_does_what_libpq_does() {
    let cluster = tls_server();
    log_in(
        &cluster,
        &[
            ("sslmode=disable user=plain", CONNECTS),
            ("sslmode=disable", (3, "no encryption")),
            ("sslmode=allow user=plain", CONNECTS),
            ("sslmode=allow", CONNECTS),
            ("sslmode=prefer user=plain", CONNECTS),
            (
                "sslmode=prefer user=anyhow sslrootcert=forged.crt",
                CONNECTS,
            ),
            ("", CONNECTS),
            ("sslmode=require channel_binding=require", CONNECTS),
            ("sslmode=require ssl_max_protocol_version=TLSv1.2", CONNECTS),
            ("sslmode=require user=plain", (3, "SSL encryption")),
            ("requiressl=1 user=plain", (3, "SSL encryption")),
            ("sslmode=require sslrootcert=forged.crt", UNTRUSTED),
            (
                "sslmode=verify-ca sslrootcert=ca.crt host=other.test",
                CONNECTS,
            ),
            (
                "sslmode=verify-ca sslrootcert=forged.crt host=other.test",
                UNTRUSTED,
            ),
            ("sslmode=verify-ca", (2, "root.crt")),
            ("sslmode=verify-full sslrootcert=ca.crt", CONNECTS),
            (
                "sslmode=verify-full sslrootcert=ca.crt host=db.test",
                CONNECTS,
            ),
            (
                "sslmode=verify-full sslrootcert=ca.crt host=other.test",
                WRONG_NAME,
            ),
            (
                "sslmode=verify-full sslrootcert=ca.crt host=unused.test",
                WRONG_NAME,
            ),
            ("sslmode=verify-full sslrootcert=forged.crt", UNTRUSTED),
            (
                "sslmode=verify-full sslrootcert=absent.crt",
                (2, "absent.crt"),
            ),
            ("sslmode=verify-full sslrootcert=ca.key", (2, "PEM")),
        ],
    );
    for (store, outcome) in [("ca.crt", CONNECTS), ("forged.crt", UNTRUSTED)] {
        let variables = [
            ("SSL_CERT_FILE", store),
            ("PGSSLROOTCERT", "system"),
            ("PGUSER", "secure"),
        ];
        expect(
            geobridge(&cluster)
                .envs(variables)
                .env("PGPASSWORD", PASSWORD)
                .arg("log"),
            outcome,
        );
    }
    copy(&cluster, "ca.crt", ".postgresql/root.crt", 0o644);
    log_in(&cluster, &[("sslmode=verify-full", CONNECTS)]);
}

#[test]
fn home_made_server_certificates_are_verified() {
    let cluster = tls_server();
    cluster.make_authority("own", "db.test");
    cluster.make_certificate("old", "db.test", "ca", &[]);
    cluster.make_certificate("unnamed", "db.test", "ca", &["basicConstraints = CA:FALSE"]);
    cluster.openssl(
        "req -x509 -nodes -newkey rsa:2048 -subj /CN=db.test -keyout rsa.key -out rsa.crt",
    );
    for (certificate, root) in [
        ("own", "own"),
        ("old", "ca"),
        ("unnamed", "ca"),
        ("rsa", "rsa"),
    ] {
        cluster.use_tls(certificate, "ca");
        cluster.restart();
        let verify = format!("sslmode=verify-full sslrootcert={root}.crt host=db.test");
        log_in(
            &cluster,
            &[
                ("sslmode=require", CONNECTS),
                (&verify, CONNECTS),
                (
                    &format!("{verify} ssl_max_protocol_version=TLSv1.2"),
                    CONNECTS,
                ),
                (&format!("{verify} host=other.test"), WRONG_NAME),
                (&format!("{verify} sslrootcert=forged.crt"), UNTRUSTED),
            ],
        );
    }
}

#[test]
fn only_the_named_authorities_are_trusted() {
    let cluster = tls_server();
    let text = "user=secure sslmode=verify-ca sslrootcert=forged.crt";
    let mut command = geobridge(&cluster);
    command.env("SSL_CERT_FILE", "ca.crt");
    command.env("PGPASSWORD", PASSWORD);
    expect(command.args(["--database", text, "log"]), UNTRUSTED);
}

#[test]
fn chains_lead_through_an_intermediate_authority() {
    let cluster = tls_server();
    cluster.make_certificate("branch", "Branch", "ca", &["basicConstraints = CA:TRUE"]);
    for (name, common_name) in [("far", "127.0.0.1"), ("client", "certified")] {
        let extensions = ["subjectAltName = DNS:*.test"];
        cluster.make_certificate(name, common_name, "branch", &extensions);
        append(&cluster, &format!("{name}.crt"), "branch.crt");
    }
    cluster.use_tls("far", "ca");
    cluster.restart();
    let verify = "sslmode=verify-full sslrootcert=ca.crt";
    log_in(
        &cluster,
        &[
            // The address is found in the common name.
            (verify, CONNECTS),
            (&format!("{verify} host=db.test"), CONNECTS),
            (&format!("{verify} host=a.db.test"), WRONG_NAME),
            (&format!("{verify} sslrootcert=branch.crt"), CONNECTS),
            (&format!("{verify} sslrootcert=forged.crt"), UNTRUSTED),
            (
                "user=certified sslcert=client.crt sslkey=client.key",
                CONNECTS,
            ),
        ],
    );
}

#[test]
fn the_limits_on_the_tls_version_hold() {
    let cluster = tls_server();
    cluster.configure(&["ssl_max_protocol_version = 'TLSv1.2'"]);
    cluster.restart();
    let newest = "ssl_min_protocol_version=TLSv1.3";
    log_in(
        &cluster,
        &[
            ("sslmode=require ssl_min_protocol_version=TLSv1", CONNECTS),
            (&format!("{newest} sslmode=require"), (3, "TLS handshake")),
            (&format!("{newest} sslmode=prefer user=plain"), CONNECTS),
            ("ssl_max_protocol_version=TLSv1.1", (2, "leave neither")),
        ],
    );
}

#[test]
fn a_revoked_certificate_is_refused() {
    let cluster = tls_server();
    let settings = "\
        [ca]\n\
        default_ca = own\n\
        [own]\n\
        database = index\n\
        crlnumber = number\n\
        default_md = sha256\n\
        crl_extensions = more\n\
        [more]\n\
        authorityKeyIdentifier = keyid\n";
    for (name, content) in [("ca.cnf", settings), ("index", ""), ("number", "01\n")] {
        write(&cluster, name, content, 0o644);
    }
    let authority = "ca -config ca.cnf -cert ca.crt -keyfile ca.key";
    cluster.openssl(&format!("{authority} -gencrl -crldays 1 -out before.crl"));
    cluster.openssl(&format!("{authority} -revoke server.crt"));
    cluster.openssl(&format!("{authority} -gencrl -crldays 1 -out after.crl"));
    log_in(
        &cluster,
        &[
            (
                "sslmode=verify-ca sslrootcert=ca.crt sslcrl=before.crl",
                CONNECTS,
            ),
            (
                "sslmode=verify-ca sslrootcert=ca.crt sslcrl=after.crl",
                (3, "Revoked"),
            ),
            (
                "sslmode=verify-ca sslrootcert=ca.crt sslcrl=ca.crt",
                (2, "revocation list ca.crt: it holds none"),
            ),
        ],
    );
}

#[test]
fn a_client_certificate_logs_in() {
    let cluster = tls_server();
    cluster.make_certificate("old", "certified", "ca", &[]);
    cluster.make_certificate("new", "certified", "ca", &["extendedKeyUsage = clientAuth"]);
    cluster.make_certificate("outsider", "certified", "forged", &[]);
    copy(&cluster, "new.key", "open.key", 0o644);
    cluster.openssl("pkey -in new.key -outform DER -out binary.key");
    cluster.openssl("pkey -in new.key -aes128 -passout pass:secret -out encrypted.key");
    try_each(
        &cluster,
        &[
            ("user=certified sslcert=old.crt sslkey=old.key", CONNECTS),
            (
                "user=certified sslcert=new.crt sslkey=new.key \
                 sslmode=verify-full sslrootcert=ca.crt",
                CONNECTS,
            ),
            ("user=certified", (3, "client certificate")),
            (
                "user=certified sslcert=outsider.crt sslkey=outsider.key",
                (3, ""),
            ),
            ("user=certified sslcert=new.crt", (2, "sslkey")),
            (
                "user=certified sslcert=new.crt sslkey=old.key",
                (2, "does not belong"),
            ),
            (
                "user=certified sslcert=new.crt sslkey=open.key",
                (2, "chmod 600"),
            ),
            ("user=certified sslcert=new.crt sslkey=binary.key", CONNECTS),
            (
                "user=certified sslcert=new.crt sslkey=encrypted.key",
                (2, "no unencrypted private key"),
            ),
            (
                "user=anyhow password=hunter2 sslcert=outsider.crt sslkey=outsider.key",
                CONNECTS,
            ),
        ],
    );
    copy(&cluster, "new.crt", ".postgresql/postgresql.crt", 0o644);
    copy(&cluster, "new.key", ".postgresql/postgresql.key", 0o600);
    try_each(&cluster, &[("user=certified", CONNECTS)]);
}

#[test]
fn passwords_come_from_every_source_and_are_never_shown() {
    let cluster = server();
    let socket = format!("host={} user=asked", cluster.folder().display());
    try_each(
        &cluster,
        &[
            ("postgresql://asked:hunter%32@/gis", CONNECTS),
            (
                "postgresql://asked:hunter2x@/gis",
                (3, "password authentication failed"),
            ),
            (
                "postgresql://asked:hunter2@/gis?sslmode=require",
                (3, "does not support TLS"),
            ),
            ("postgresql://asked:hunter2@:port/gis", (2, "port")),
            ("user=asked password='hunter2", (2, "quote")),
            ("user=asked", (3, "asks for a password")),
            (
                &format!("{socket} password=hunter2 sslmode=verify-full"),
                CONNECTS,
            ),
        ],
    );
    expect(
        geobridge(&cluster)
            .envs([("PGUSER", "asked"), ("PGPASSWORD", PASSWORD)])
            .arg("log"),
        CONNECTS,
    );

    write(
        &cluster,
        ".pg_service.conf",
        "[office]\nuser=asked\npassword=hunter2\n",
        0o600,
    );
    try_each(&cluster, &[("service=office", CONNECTS)]);

    let lines = format!(
        "other:*:*:*:wrong\n127.0.0.1:{}:gis:asked:hunter2\n*:*:*:*:wrong\n",
        cluster.port()
    );
    write(&cluster, ".pgpass", &lines, 0o600);
    try_each(
        &cluster,
        &[
            ("user=asked", CONNECTS),
            (&socket, (3, "password authentication failed")),
        ],
    );
    write(&cluster, ".pgpass", &lines, 0o644);
    try_each(&cluster, &[("user=asked", (3, ".pgpass was ignored"))]);
}

/// Sends one valve, from a file in the cluster's folder.
#[track_caller]
fn import_valve(cluster: &Cluster, database: &str, key: u32, outcome: Outcome) {
    let feature =
        format!(r#"<f><k n="ID" v="{key}"/><g n="at"><po c="-700000;-1050000"/></g></f>"#);
    let file = format!(r#"<ec><fc k="valve">{feature}</fc></ec>"#);
    write(cluster, "valve.xml", file, 0o644);
    let arguments = ["--database", database, "import", "valve.xml"];
    expect(geobridge(cluster).args(arguments), outcome);
}

fn url_asking_for(kind: &str, cluster: &Cluster) -> String {
    format!("{}&target_session_attrs={kind}", cluster.url("gis"))
}

#[test]
fn a_list_of_hosts_follows_a_failover() {
    let primary = Cluster::with_postgis();
    try_each(&primary, &[(&primary.url("gis"), CONNECTS)]);
    let standby = primary.standby();
    let both = Cluster::url_of_any(&[&standby, &primary], "gis");

    import_valve(&primary, &both, 1, CONNECTS);
    try_each(
        &primary,
        &[
            (&url_asking_for("standby", &primary), (3, "not a standby")),
            (&url_asking_for("prefer-standby", &primary), CONNECTS),
            (&url_asking_for("primary", &standby), (3, "is a standby")),
        ],
    );
    primary.stop();
    import_valve(&primary, &both, 2, (3, "read-only"));
    standby.promote();
    import_valve(&primary, &both, 2, CONNECTS);
    assert_eq!(standby.sql("gis", "select count(*) from gasxml.valve"), "2");
}

/// Agrees to TLS, and then closes the socket on the unread greeting, which resets the connection.
fn hang_up_on_tls(mut client: TcpStream) {
    client.read_exact(&mut [0; 8]).unwrap();
    client.write_all(b"S").unwrap();
    client.read_exact(&mut [0; 1]).unwrap();
}

/// Answers a login with an error, and waits for the client to leave.
fn refuse_login(mut client: TcpStream, words: &str) {
    let fields = format!("SFATAL\0C28000\0M{words}\0\0");
    let length = u32::try_from(fields.len() + 4).unwrap().to_be_bytes();
    let message = [b"E", &length[..], fields.as_bytes()].concat();
    client.write_all(&message).unwrap();
    let _ = client.read_to_end(&mut Vec::new());
}

#[test]
fn a_server_that_hangs_up_on_tls_is_tried_without() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = server.local_addr().unwrap().port();
    std::thread::spawn(move || {
        hang_up_on_tls(server.accept().unwrap().0);
        refuse_login(server.accept().unwrap().0, "reached without TLS");
    });
    let home = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_geobridge"));
    command.env_clear().env("HOME", home.path());
    command.args(["log", "--database", &format!("host=127.0.0.1 port={port}")]);
    expect(&mut command, (3, "reached without TLS"));
}

#[test]
fn a_server_that_never_answers_is_given_up() {
    let cluster = Cluster::with_postgis();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = silent.local_addr().unwrap().port();
    let then_real = format!(
        "host=127.0.0.1,{} port={port},{}",
        cluster.folder().display(),
        cluster.port()
    );
    try_each(
        &cluster,
        &[
            (
                &format!("port={port} connect_timeout=1"),
                (3, "no answer within 1 s"),
            ),
            (
                &format!("{then_real} user=postgres connect_timeout=3"),
                CONNECTS,
            ),
        ],
    );
    cluster.crash();
    try_each(&cluster, &[(&cluster.url("gis"), (3, "No such file"))]);
    cluster.start();
    try_each(&cluster, &[(&cluster.url("gis"), CONNECTS)]);
}

#[test]
fn pgrequiressl_asks_for_tls() {
    let cluster = server();
    let login = format!("user=anyhow password={PASSWORD}");
    for (value, outcome) in [("0", CONNECTS), ("1", (3, "TLS"))] {
        let mut command = geobridge(&cluster);
        command.env("PGREQUIRESSL", value);
        expect(command.args(["log", "--database", &login]), outcome);
    }
}
