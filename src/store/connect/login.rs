//! Logging in to one server.
//!
//! A [`Login`] has all that is needed, the password and the certificates included. It tries with
//! TLS or without, as `sslmode` says, and then asks the server whether it is of the wanted kind.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use postgres::config::SslMode;
use postgres::{Client, Config, NoTls, SimpleQueryMessage};

use super::ConnectError;
use super::error::{LoginFailure, may_depend_on_tls};
use super::passfile::Passfile;
use super::server::{DatabaseServer, ServerKind};
use super::settings::ConnectionSettings;
use super::tls::{Encryption, TlsPlan};

pub(super) struct Login {
    config: Config,
    tls: TlsPlan,
    wanted_kind: ServerKind,
}

impl Login {
    pub fn new(
        settings: &ConnectionSettings,
        server: &DatabaseServer,
        passfile: &Passfile,
        wanted_kind: ServerKind,
    ) -> Result<Self, ConnectError> {
        let mut config = settings.common.clone();
        config.host(&server.host);
        config.port(server.port);
        config.notice_callback(drop);
        if let Some(address) = server.address {
            config.hostaddr(address);
        }
        if config.get_password().is_none() {
            let host = server.passfile_name();
            let port = server.port.to_string();
            let password = passfile.password([host, &port, &settings.dbname, &settings.user]);
            if let Some(password) = password {
                config.password(password);
            }
        }
        let tls = if server.is_socket() {
            TlsPlan::Plain
        } else {
            settings.tls.plan(&server.host)?
        };
        Ok(Self {
            config,
            tls,
            wanted_kind,
        })
    }

    /// The timeout of the `postgres` crate ends once the socket is open, so a frozen server would
    /// hold the caller for ever. Hence the login runs on a thread, which can be left behind.
    pub fn run_within(self, timeout: Option<Duration>) -> Result<Client, LoginFailure> {
        let Some(timeout) = timeout else {
            return self.run();
        };
        let (sender, receiver) = mpsc::channel();
        thread::Builder::new()
            .name("connect".into())
            .spawn(move || drop(sender.send(self.run())))?;
        match receiver.recv_timeout(timeout) {
            Ok(outcome) => outcome,
            Err(_) => Err(LoginFailure::Timeout(timeout.as_secs())),
        }
    }

    fn run(&self) -> Result<Client, LoginFailure> {
        let mut client = match &self.tls {
            TlsPlan::Plain => self.plain()?,
            TlsPlan::PlainFirst(encryption) => or_the_other_way(self.plain(), || {
                self.encrypted(SslMode::Require, encryption)
            })?,
            TlsPlan::EncryptedFirst(encryption) => {
                or_the_other_way(self.encrypted(SslMode::Prefer, encryption), || self.plain())?
            }
            TlsPlan::Encrypted(encryption) => self.encrypted(SslMode::Require, encryption)?,
        };
        check_kind(&mut client, self.wanted_kind)?;
        Ok(client)
    }

    fn plain(&self) -> Result<Client, postgres::Error> {
        let mut config = self.config.clone();
        config.ssl_mode(SslMode::Disable).connect(NoTls)
    }

    /// With [`SslMode::Prefer`], it goes on without TLS if the server has none.
    fn encrypted(&self, mode: SslMode, encryption: &Encryption) -> Result<Client, postgres::Error> {
        let mut config = self.config.clone();
        config.ssl_mode(mode).connect(encryption.clone())
    }
}

/// Tries the other way, with TLS or without, if that could be why the first one failed.
fn or_the_other_way(
    first: Result<Client, postgres::Error>,
    other_way: impl FnOnce() -> Result<Client, postgres::Error>,
) -> Result<Client, LoginFailure> {
    match first {
        Ok(client) => Ok(client),
        Err(error) if may_depend_on_tls(&error) => {
            other_way().map_err(|later_error| LoginFailure::BothWays(error, later_error))
        }
        Err(error) => Err(error.into()),
    }
}

fn check_kind(client: &mut Client, wanted: ServerKind) -> Result<(), LoginFailure> {
    const READ_ONLY: &str = "show transaction_read_only";
    const IN_RECOVERY: &str = "select pg_catalog.pg_is_in_recovery()";
    let complaint = match wanted {
        ServerKind::ReadWrite if !answers(client, READ_ONLY, "off")? => "the server is read-only",
        ServerKind::ReadOnly if !answers(client, READ_ONLY, "on")? => "the server is not read-only",
        ServerKind::Primary if !answers(client, IN_RECOVERY, "f")? => "the server is a standby",
        ServerKind::Standby if !answers(client, IN_RECOVERY, "t")? => "the server is not a standby",
        _ => return Ok(()),
    };
    Err(LoginFailure::WrongKind(complaint))
}

fn answers(client: &mut Client, query: &str, expected: &str) -> Result<bool, postgres::Error> {
    for message in client.simple_query(query)? {
        if let SimpleQueryMessage::Row(row) = message {
            return Ok(row.get(0) == Some(expected));
        }
    }
    Ok(false)
}
