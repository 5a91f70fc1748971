//! A PostgreSQL server of a test's own, for what the common one cannot do: TLS, logins, crashes and
//! standbys.
//!
//! It admits anyone on a socket in its private folder, and on loopback only whom the test's
//! `pg_hba.conf` lines name.

#![allow(dead_code, reason = "each test program uses a part")]
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    reason = "a failed set-up fails the test"
)]

use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

use tempfile::TempDir;

/// Stops and is deleted when dropped.
pub struct Cluster {
    folder: TempDir,
    port: u16,
}

impl Cluster {
    /// Creates a cluster, which is not running yet.
    pub fn create() -> Self {
        let cluster = Self::empty();
        let mut initdb = cluster.command("initdb");
        initdb.args(["-D", "data", "-U", "postgres", "-A", "trust"]);
        run(initdb.args(["-E", "UTF8", "--locale", "C.UTF-8", "--no-sync"]));
        cluster.configure(&[
            "fsync = off",
            "shared_buffers = 16MB",
            "listen_addresses = '127.0.0.1'",
        ]);
        cluster.take_own_address();
        cluster.admit(&[]);
        cluster
    }

    /// A running cluster with a database `gis` that has PostGIS.
    pub fn with_postgis() -> Self {
        let cluster = Self::create();
        cluster.start();
        cluster.sql("postgres", "create database gis");
        cluster.sql("gis", "create extension postgis");
        cluster
    }

    /// A running standby that streams from this cluster.
    pub fn standby(&self) -> Self {
        let standby = Self::empty();
        let mut backup = standby.command("pg_basebackup");
        backup.args(["--write-recovery-conf", "--checkpoint=fast", "--no-sync"]);
        run(backup.args(["-D", "data", "-d", &self.url("postgres")]));
        standby.take_own_address();
        standby.start();
        standby
    }

    fn empty() -> Self {
        // TMPDIR may be closed to the server's user, or too long for a socket.
        let folder = tempfile::Builder::new()
            .prefix("geobridge.")
            .tempdir_in("/tmp")
            .unwrap();
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o700)).unwrap();
        if let Some(Account { user, group }) = *SERVER_ACCOUNT {
            std::os::unix::fs::chown(&folder, Some(user), Some(group)).unwrap();
        }
        Self {
            folder,
            port: free_port(),
        }
    }

    fn take_own_address(&self) {
        let socket = format!("unix_socket_directories = '{}'", self.folder().display());
        self.configure(&[&socket, &format!("port = {}", self.port)]);
    }

    /// Where the socket and the certificates are.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// The superuser's URL of a database, by the socket.
    pub fn url(&self, database: &str) -> String {
        Self::url_of_any(&[self], database)
    }

    /// A URL that lists several clusters.
    pub fn url_of_any(clusters: &[&Self], database: &str) -> String {
        let mut hosts = Vec::new();
        let mut ports = Vec::new();
        for cluster in clusters {
            hosts.push(cluster.folder().display().to_string());
            ports.push(cluster.port.to_string());
        }
        format!(
            "postgresql://postgres@/{database}?host={}&port={}",
            hosts.join(","),
            ports.join(",")
        )
    }

    /// Runs statements as the superuser, and returns the rows as `psql -At` prints them.
    pub fn sql(&self, database: &str, statements: &str) -> String {
        let mut psql = self.command("psql");
        psql.args(["-qAtX", "-v", "ON_ERROR_STOP=1"]);
        run(psql.args(["-d", &self.url(database), "-c", statements]))
    }

    /// Adds lines to `postgresql.conf`, for the next start.
    pub fn configure(&self, settings: &[&str]) {
        let path = self.folder().join("data/postgresql.conf");
        let text = fs::read_to_string(&path).unwrap() + &settings.join("\n") + "\n";
        fs::write(&path, text).unwrap();
    }

    /// Sets the lines of `pg_hba.conf` that come before those for the socket, for the next start.
    pub fn admit(&self, lines: &[&str]) {
        let text = lines.join("\n") + "\nlocal all all trust\nlocal replication all trust\n";
        fs::write(self.folder().join("data/pg_hba.conf"), text).unwrap();
    }

    /// Runs `openssl` in the folder, as the server's user.
    pub fn openssl(&self, arguments: &str) {
        run(self.command("openssl").args(arguments.split_whitespace()));
    }

    /// Makes `NAME.key` and a self-signed `NAME.crt`, which can sign others.
    pub fn make_authority(&self, name: &str, common_name: &str) {
        self.openssl(&format!(
            "req -x509 {NEW_KEY} -subj /CN={common_name} -keyout {name}.key -out {name}.crt"
        ));
    }

    /// Makes `NAME.key` and `NAME.crt`, signed by an authority. With no extensions, OpenSSL 3.0
    /// writes version 1.
    pub fn make_certificate(
        &self,
        name: &str,
        common_name: &str,
        authority: &str,
        extensions: &[&str],
    ) {
        self.openssl(&format!(
            "req -new {NEW_KEY} -subj /CN={common_name} -keyout {name}.key -out {name}.csr"
        ));
        let file = self.folder().join("extensions");
        fs::write(&file, extensions.join("\n")).unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o644)).unwrap();
        let extensions = if extensions.is_empty() {
            ""
        } else {
            "-extfile extensions"
        };
        let signer = format!("-CA {authority}.crt -CAkey {authority}.key");
        self.openssl(&format!(
            "x509 -req -in {name}.csr {signer} {extensions} -out {name}.crt"
        ));
    }

    /// Offers TLS from the next start, and accepts client certificates that the authority signed.
    pub fn use_tls(&self, certificate: &str, authority: &str) {
        self.configure(&[
            "ssl = on",
            &format!("ssl_cert_file = '../{certificate}.crt'"),
            &format!("ssl_key_file = '../{certificate}.key'"),
            &format!("ssl_ca_file = '../{authority}.crt'"),
        ]);
    }

    pub fn start(&self) {
        let status = self.control("start").args(["-l", "log"]).status().unwrap();
        assert!(
            status.success(),
            "PostgreSQL did not start:\n{}",
            self.log()
        );
    }

    pub fn stop(&self) {
        run(self.control("stop").args(["-m", "fast"]));
    }

    /// Stops without a checkpoint, so that the next start has to recover.
    pub fn crash(&self) {
        run(self.control("stop").args(["-m", "immediate"]));
    }

    pub fn restart(&self) {
        self.stop();
        self.start();
    }

    pub fn promote(&self) {
        run(&mut self.control("promote"));
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder().join("log")).unwrap_or_default()
    }

    fn control(&self, action: &str) -> Command {
        let mut command = self.command("pg_ctl");
        command.args([action, "--silent", "-D", "data"]);
        command
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.folder())
            .env_clear()
            .env("PATH", &*SERVER_PATH);
        if let Some(Account { user, group }) = *SERVER_ACCOUNT {
            command.uid(user).gid(group);
        }
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // The test may have stopped it already.
        let _ = self.control("stop").args(["-m", "immediate"]).output();
    }
}

const NEW_KEY: &str = "-nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";

#[derive(Clone, Copy)]
struct Account {
    user: u32,
    group: u32,
}

/// PostgreSQL refuses to run as root, so root hands it to the user and group `postgres`.
static SERVER_ACCOUNT: LazyLock<Option<Account>> = LazyLock::new(|| {
    if !rustix::process::geteuid().is_root() {
        return None;
    }
    Some(Account {
        user: id_of_postgres("--user"),
        group: id_of_postgres("--group"),
    })
});

fn id_of_postgres(option: &str) -> u32 {
    let printed = run(Command::new("id").args([option, "postgres"]));
    printed.parse().unwrap()
}

/// Where `tests/run` has found the server's programs, and the system's.
static SERVER_PATH: LazyLock<String> = LazyLock::new(|| {
    let programs = std::env::var("GEOBRIDGE_TEST_POSTGRES")
        .expect("these tests need PostgreSQL's programs; run them with tests/run");
    format!("{programs}:/usr/bin:/bin")
});

/// The script that `pg_dump` writes for a database on any server, with these arguments.
pub fn dump(url: &str, arguments: &[&str]) -> String {
    let mut pg_dump = Command::new("pg_dump");
    run(pg_dump.env("PATH", &*SERVER_PATH).arg(url).args(arguments))
}

/// Runs a script of [`dump`].
pub fn restore(url: &str, script: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, script).unwrap();
    let mut psql = Command::new("psql");
    psql.env("PATH", &*SERVER_PATH);
    psql.args([url, "-qX1", "-v", "ON_ERROR_STOP=1", "-f"]);
    run(psql.arg(file.path()));
}

/// A port below those that the system gives to outgoing connections, so that it stays free during a
/// restart.
fn free_port() -> u16 {
    let mut candidates = std::iter::repeat_with(next_port_to_try).take(1000);
    candidates
        .find(|&port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok())
        .expect("no port is free")
}

/// Each test program starts at a place of its own, so that two seldom try the same port.
fn next_port_to_try() -> u16 {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    let place = std::process::id() * 50 + TRIED.fetch_add(1, Ordering::Relaxed);
    u16::try_from(20_000 + place % 12_000).unwrap()
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout)
        .unwrap()
        .trim_end()
        .to_owned()
}
