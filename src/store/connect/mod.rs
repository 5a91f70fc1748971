//! Connecting as libpq does.
//!
//! The `postgres` crate speaks the protocol, but reads no `PG*` variable, service file or password
//! file and knows three of the six TLS modes. This module adds those, and hands the crate one
//! server at a time.

mod certificate;
mod error;
mod parameters;
mod passfile;
mod service;
mod settings;
mod syntax;
#[cfg(test)]
mod tests;
mod tls;
mod verifier;

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use postgres::{Client, Config, SimpleQueryMessage};
use tokio_postgres_rustls::MakeRustlsConnect;

pub use error::ConnectError;
use error::Failure;
use parameters::Parameters;
use passfile::Passfile;
use settings::{Server, Settings, Target};

/// Where a database is and how to log in. It prints as `user@host:port/name`, never with a
/// password.
#[derive(Clone)]
pub struct Database(Arc<Settings>);

impl Database {
    /// Reads a URL, a key-value string or a database's name. The service file, the `PG*` variables
    /// and the defaults supply what it leaves out.
    pub fn parse(text: Option<&str>) -> Result<Self, ConnectError> {
        Self::parse_in(text.unwrap_or_default(), &|name| match name {
            "HOME" => std::env::home_dir()?.into_os_string().into_string().ok(),
            _ => std::env::var(name).ok(),
        })
    }

    fn parse_in(text: &str, environment: parameters::Environment) -> Result<Self, ConnectError> {
        let parameters = Parameters::gather(text, environment)?;
        Ok(Self(Arc::new(Settings::new(&parameters)?)))
    }

    /// Connects to the first server that answers, be it a standby.
    pub fn connect(&self) -> Result<Client, ConnectError> {
        self.connect_to(self.0.target.unwrap_or(Target::Any))
    }

    /// Connects to the first server that accepts writes, so that a list of hosts follows a
    /// failover.
    pub fn connect_writable(&self) -> Result<Client, ConnectError> {
        self.connect_to(self.0.target.unwrap_or(Target::ReadWrite))
    }

    /// Passwords and certificates are read anew each time: a daemon outlives them.
    fn connect_to(&self, target: Target) -> Result<Client, ConnectError> {
        let settings = &*self.0;
        let passfile = Passfile::read(settings.passfile.locate());
        let mut servers: Vec<&Server> = settings.servers.iter().collect();
        if settings.shuffle {
            let random = RandomState::new();
            servers.sort_by_key(|server| random.hash_one(server));
        }
        let mut failures = Vec::new();
        for &target in target.passes() {
            failures.clear();
            for &server in &servers {
                let attempt = Attempt::new(settings, server, &passfile, target)?;
                match attempt.run_within(settings.timeout) {
                    Ok(client) => return Ok(client),
                    Err(failure) => failures.push((server.to_string(), failure)),
                }
            }
        }
        Err(ConnectError::unreachable(
            self,
            &failures,
            passfile.ignored(),
        ))
    }
}

impl fmt::Display for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let servers: Vec<String> = self.0.servers.iter().map(Server::to_string).collect();
        write!(
            formatter,
            "{}@{}/{}",
            self.0.user,
            servers.join(","),
            self.0.dbname
        )
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Database({self})")
    }
}

/// Logging in to one server.
struct Attempt {
    config: Config,
    tls: tls::Plan,
    target: Target,
}

impl Attempt {
    fn new(
        settings: &Settings,
        server: &Server,
        passfile: &Passfile,
        target: Target,
    ) -> Result<Self, ConnectError> {
        let mut config = settings.common.clone();
        config
            .host(&server.host)
            .port(server.port)
            .notice_callback(drop);
        if let Some(address) = server.address {
            config.hostaddr(address);
        }
        let wanted = [
            server.passfile_name(),
            &server.port.to_string(),
            &settings.dbname,
            &settings.user,
        ];
        if let (None, Some(password)) = (config.get_password(), passfile.password(wanted)) {
            config.password(password);
        }
        let tls = if server.is_socket() {
            tls::Plan::Plain
        } else {
            settings.tls.plan()?
        };
        Ok(Self {
            config,
            tls,
            target,
        })
    }

    /// The crate's own timeout ends once the socket is open, so a frozen server would hold the
    /// caller for ever.
    fn run_within(self, timeout: Option<Duration>) -> Result<Client, Failure> {
        let Some(timeout) = timeout else {
            return self.run();
        };
        let (sender, receiver) = mpsc::channel();
        thread::Builder::new()
            .name("connect".into())
            .spawn(move || drop(sender.send(self.run())))?;
        receiver
            .recv_timeout(timeout)
            .map_err(|_| Failure::Timeout(timeout.as_secs()))?
    }

    fn run(self) -> Result<Client, Failure> {
        use postgres::config::SslMode::{Disable, Prefer, Require};
        let plain = || {
            self.config
                .clone()
                .ssl_mode(Disable)
                .connect(postgres::NoTls)
        };
        let secure =
            |mode, tls: &MakeRustlsConnect| self.config.clone().ssl_mode(mode).connect(tls.clone());
        let mut client = match &self.tls {
            tls::Plan::Plain => plain()?,
            tls::Plan::PlainFirst(tls) => either(plain, || secure(Require, tls))?,
            tls::Plan::SecureFirst(tls) => either(|| secure(Prefer, tls), plain)?,
            tls::Plan::Secure(tls) => secure(Require, tls)?,
        };
        check_target(&mut client, self.target)?;
        Ok(client)
    }
}

fn either(
    first: impl FnOnce() -> Result<Client, postgres::Error>,
    second: impl FnOnce() -> Result<Client, postgres::Error>,
) -> Result<Client, Failure> {
    match first() {
        Err(error) if error::may_depend_on_tls(&error) => {
            second().map_err(|later| Failure::Both(error, later))
        }
        outcome => Ok(outcome?),
    }
}

fn check_target(client: &mut Client, target: Target) -> Result<(), Failure> {
    let (query, wanted, otherwise) = match target {
        Target::Any | Target::PreferStandby => return Ok(()),
        Target::ReadWrite => (
            "show transaction_read_only",
            "off",
            "the server is read-only",
        ),
        Target::ReadOnly => (
            "show transaction_read_only",
            "on",
            "the server is not read-only",
        ),
        Target::Primary => (
            "select pg_catalog.pg_is_in_recovery()",
            "f",
            "the server is a standby",
        ),
        Target::Standby => (
            "select pg_catalog.pg_is_in_recovery()",
            "t",
            "the server is not a standby",
        ),
    };
    let fits =
        |message: &_| matches!(message, SimpleQueryMessage::Row(row) if row.get(0) == Some(wanted));
    if client.simple_query(query)?.iter().any(fits) {
        Ok(())
    } else {
        Err(Failure::WrongKind(otherwise))
    }
}
