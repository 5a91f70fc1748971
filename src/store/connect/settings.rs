//! The parameters of a connection, checked and with their defaults.
//!
//! What the `postgres` crate understands goes straight into its [`Config`]. The rest is held beside
//! that, to choose a server and to log in to it.

use std::time::Duration;

use postgres::Config;
use postgres::config::ChannelBinding;

use super::ConnectError;
use super::parameters::{ConnectionParameters, FileParameter};
use super::server::{DatabaseServer, ServerKind};
use super::tls::TlsSettings;

/// To ignore one of these would drop a safeguard that the user asked for.
const UNSUPPORTED: [&str; 4] = ["require_auth", "requirepeer", "sslcrldir", "sslpassword"];

const CHANNEL_BINDINGS: [(&str, ChannelBinding); 3] = [
    ("disable", ChannelBinding::Disable),
    ("prefer", ChannelBinding::Prefer),
    ("require", ChannelBinding::Require),
];

pub(super) struct ConnectionSettings {
    pub servers: Vec<DatabaseServer>,
    pub user: String,
    pub dbname: String,
    pub passfile: FileParameter,
    pub tls: TlsSettings,
    /// If the user names none, each job asks for the kind that it needs.
    pub server_kind: Option<ServerKind>,
    pub shuffles_servers: bool,
    /// For each server, the login included.
    pub timeout: Option<Duration>,
    /// What is the same for every server.
    pub common: Config,
}

impl ConnectionSettings {
    pub fn new(parameters: &ConnectionParameters) -> Result<Self, ConnectError> {
        refuse_unsupported(parameters)?;
        let user = user(parameters)?;
        let dbname = parameters.text("dbname").unwrap_or(&user).to_owned();
        let timeout = match parameters.number("connect_timeout", 10)? {
            0 => None,
            seconds => Some(Duration::from_secs(seconds.into())),
        };

        let mut common = Config::new();
        common.user(&user).dbname(&dbname);
        if let Some(timeout) = timeout {
            common.connect_timeout(timeout);
        }
        set_session(&mut common, parameters)?;
        set_keepalives(&mut common, parameters)?;

        Ok(Self {
            servers: DatabaseServer::list(parameters)?,
            user,
            dbname,
            passfile: parameters.file("passfile", ".pgpass"),
            tls: TlsSettings::new(parameters)?,
            server_kind: parameters.choice("target_session_attrs", &ServerKind::NAMES)?,
            shuffles_servers: shuffles_servers(parameters)?,
            timeout,
            common,
        })
    }
}

fn refuse_unsupported(parameters: &ConnectionParameters) -> Result<(), ConnectError> {
    for key in UNSUPPORTED {
        if parameters.text(key).is_some() {
            return Err(ConnectError::wrong(format!("{key} is not supported")));
        }
    }
    // There is no GSSAPI, so only the values that can do without it are accepted.
    parameters.choice("gssencmode", &[("disable", ()), ("prefer", ())])?;
    Ok(())
}

fn user(parameters: &ConnectionParameters) -> Result<String, ConnectError> {
    if let Some(user) = parameters.text("user") {
        return Ok(user.to_owned());
    }
    whoami::username().map_err(|_| ConnectError::wrong("this account has no name; give a user"))
}

fn shuffles_servers(parameters: &ConnectionParameters) -> Result<bool, ConnectError> {
    let choices = [("disable", false), ("random", true)];
    let shuffles = parameters.choice("load_balance_hosts", &choices)?;
    Ok(shuffles.unwrap_or(false))
}

fn set_session(config: &mut Config, parameters: &ConnectionParameters) -> Result<(), ConnectError> {
    let application_name = parameters
        .text("application_name")
        .or(parameters.text("fallback_application_name"));
    config.application_name(application_name.unwrap_or("geobridge"));
    let channel_binding = parameters.choice("channel_binding", &CHANNEL_BINDINGS)?;
    config.channel_binding(channel_binding.unwrap_or(ChannelBinding::Prefer));
    if let Some(password) = parameters.text("password") {
        config.password(password);
    }
    if let Some(options) = parameters.text("options") {
        config.options(options);
    }
    Ok(())
}

/// Left to the system, a server that vanished would be noticed after two hours. A 0 asks for the
/// system's value.
fn set_keepalives(
    config: &mut Config,
    parameters: &ConnectionParameters,
) -> Result<(), ConnectError> {
    config.keepalives(parameters.number("keepalives", 1)? != 0);
    let idle_seconds = parameters.number("keepalives_idle", 30)?;
    if idle_seconds > 0 {
        config.keepalives_idle(Duration::from_secs(idle_seconds.into()));
    }
    let interval_seconds = parameters.number("keepalives_interval", 10)?;
    if interval_seconds > 0 {
        config.keepalives_interval(Duration::from_secs(interval_seconds.into()));
    }
    let count = parameters.number("keepalives_count", 9)?;
    if count > 0 {
        config.keepalives_retries(count);
    }
    let timeout_milliseconds = parameters.number("tcp_user_timeout", 120_000)?;
    config.tcp_user_timeout(Duration::from_millis(timeout_milliseconds.into()));
    Ok(())
}
