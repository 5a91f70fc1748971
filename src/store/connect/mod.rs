//! Connecting to the database as libpq does, so that what works for `psql` works for geobridge.
//!
//! The `postgres` crate speaks the protocol, but reads no `PG*` variable, service file or password
//! file, and knows three of the six TLS modes. This module adds those.
//!
//! [`Database::parse`] splits the connection string ([`syntax`]), fills in what it leaves out
//! ([`parameters`]) and checks the result ([`settings`]). [`Database::connect`] then goes through
//! the listed servers, and hands the crate one at a time ([`login`]).

mod error;
mod login;
mod parameters;
mod passfile;
mod server;
mod service;
mod settings;
mod syntax;
#[cfg(test)]
mod tests;
mod tls;

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use postgres::Client;

pub use error::ConnectError;
use login::Login;
use parameters::{ConnectionParameters, Environment};
use passfile::Passfile;
use server::{DatabaseServer, ServerKind};
use settings::ConnectionSettings;

/// Where a database is and how to log in. It prints as `user@host:port/name`, never with a
/// password.
#[derive(Clone)]
pub struct Database {
    settings: Arc<ConnectionSettings>,
}

impl Database {
    /// Reads a URL, a key-value string or a database's name. The service file, the `PG*` variables
    /// and the defaults supply what it leaves out.
    pub fn parse(text: Option<&str>) -> Result<Self, ConnectError> {
        Self::parse_in(text.unwrap_or_default(), &process_variable)
    }

    fn parse_in(text: &str, environment: Environment) -> Result<Self, ConnectError> {
        let parameters = ConnectionParameters::gather(text, environment)?;
        let settings = Arc::new(ConnectionSettings::new(&parameters)?);
        Ok(Self { settings })
    }

    /// Connects to the first server that answers, be it a standby.
    pub fn connect(&self) -> Result<Client, ConnectError> {
        self.connect_to(self.settings.server_kind.unwrap_or(ServerKind::Any))
    }

    /// Connects to the first server that accepts writes, so that a list of hosts follows a
    /// failover.
    pub fn connect_writable(&self) -> Result<Client, ConnectError> {
        self.connect_to(self.settings.server_kind.unwrap_or(ServerKind::ReadWrite))
    }

    /// Passwords and certificates are read anew each time: a daemon outlives them.
    fn connect_to(&self, kind: ServerKind) -> Result<Client, ConnectError> {
        let passfile = Passfile::read(self.settings.passfile.locate());
        let servers = self.servers_in_order();
        let mut failures = Vec::new();
        for wanted_kind in kind.passes() {
            // Only the last pass is reported, which is the least demanding.
            failures.clear();
            for &server in &servers {
                let login = Login::new(&self.settings, server, &passfile, wanted_kind)?;
                match login.run_within(self.settings.timeout) {
                    Ok(client) => return Ok(client),
                    Err(failure) => failures.push((server, failure)),
                }
            }
        }
        let note = passfile.why_ignored();
        Err(ConnectError::unreachable(self, &failures, note))
    }

    fn servers_in_order(&self) -> Vec<&DatabaseServer> {
        let mut servers: Vec<&DatabaseServer> = self.settings.servers.iter().collect();
        if self.settings.shuffles_servers {
            let random = RandomState::new();
            servers.sort_by_key(|server| random.hash_one(server));
        }
        servers
    }
}

/// Without `HOME`, the home folder is that of the account.
fn process_variable(name: &str) -> Option<String> {
    if name == "HOME" {
        std::env::home_dir()?.into_os_string().into_string().ok()
    } else {
        std::env::var(name).ok()
    }
}

impl fmt::Display for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ConnectionSettings {
            user,
            servers,
            dbname,
            ..
        } = &*self.settings;
        let servers: Vec<String> = servers.iter().map(DatabaseServer::to_string).collect();
        write!(formatter, "{user}@{}/{dbname}", servers.join(","))
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Database({self})")
    }
}
