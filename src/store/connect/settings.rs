//! The parameters, checked and with their defaults.

use std::fmt;
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use postgres::Config;
use postgres::config::ChannelBinding;

use super::parameters::{File, Parameters};
use super::{ConnectError, tls};

const DEBIAN_SOCKETS: &str = "/var/run/postgresql";
const UPSTREAM_SOCKETS: &str = "/tmp";
const DEFAULT_PORT: u16 = 5432;

/// To ignore one of these would drop a safeguard that the user asked for.
const UNSUPPORTED: [&str; 4] = ["require_auth", "requirepeer", "sslcrldir", "sslpassword"];

pub(super) struct Settings {
    pub servers: Vec<Server>,
    pub user: String,
    pub dbname: String,
    pub passfile: File,
    pub tls: tls::Settings,
    pub target: Option<Target>,
    pub shuffle: bool,
    pub timeout: Option<Duration>,
    /// What is the same for every server.
    pub common: Config,
}

impl Settings {
    pub fn new(parameters: &Parameters) -> Result<Self, ConnectError> {
        if let Some(key) = UNSUPPORTED
            .into_iter()
            .find(|key| parameters.text(key).is_some())
        {
            return Err(ConnectError::wrong(format!("{key} is not supported")));
        }
        parameters.choice("gssencmode", &[("disable", ()), ("prefer", ())])?;
        let user = match parameters.text("user") {
            Some(user) => user.to_owned(),
            None => whoami::username()
                .map_err(|_| ConnectError::wrong("this account has no name; give a user"))?,
        };
        let dbname = parameters.text("dbname").unwrap_or(&user).to_owned();
        let timeout =
            Some(seconds(parameters, "connect_timeout", 10)?).filter(|timeout| !timeout.is_zero());
        let mut common = session(parameters)?;
        common.user(&user).dbname(&dbname);
        if let Some(timeout) = timeout {
            common.connect_timeout(timeout);
        }
        watch_the_link(&mut common, parameters)?;
        Ok(Self {
            servers: servers(parameters)?,
            user,
            dbname,
            passfile: parameters.file("passfile", ".pgpass"),
            tls: tls::Settings::new(parameters)?,
            target: parameters.choice("target_session_attrs", &Target::NAMES)?,
            shuffle: parameters.choice(
                "load_balance_hosts",
                &[("disable", false), ("random", true)],
            )? == Some(true),
            timeout,
            common,
        })
    }
}

fn session(parameters: &Parameters) -> Result<Config, ConnectError> {
    use ChannelBinding::{Disable, Prefer, Require};
    let mut config = Config::new();
    let name = parameters
        .text("application_name")
        .or(parameters.text("fallback_application_name"));
    config.application_name(name.unwrap_or("geobridge"));
    let bindings = [
        ("disable", Disable),
        ("prefer", Prefer),
        ("require", Require),
    ];
    config.channel_binding(
        parameters
            .choice("channel_binding", &bindings)?
            .unwrap_or(Prefer),
    );
    if let Some(password) = parameters.text("password") {
        config.password(password);
    }
    if let Some(options) = parameters.text("options") {
        config.options(options);
    }
    Ok(config)
}

/// Left to the system, a server that vanished would be noticed after two hours. A 0 asks for the
/// system's value.
fn watch_the_link(config: &mut Config, parameters: &Parameters) -> Result<(), ConnectError> {
    config.keepalives(parameters.number("keepalives", 1)? != 0);
    if let idle @ 1.. = parameters.number("keepalives_idle", 30)? {
        config.keepalives_idle(Duration::from_secs(idle.into()));
    }
    if let interval @ 1.. = parameters.number("keepalives_interval", 10)? {
        config.keepalives_interval(Duration::from_secs(interval.into()));
    }
    if let count @ 1.. = parameters.number("keepalives_count", 9)? {
        config.keepalives_retries(count);
    }
    config.tcp_user_timeout(Duration::from_millis(
        parameters.number("tcp_user_timeout", 120_000)?.into(),
    ));
    Ok(())
}

fn seconds(parameters: &Parameters, key: &str, default: u32) -> Result<Duration, ConnectError> {
    Ok(Duration::from_secs(parameters.number(key, default)?.into()))
}

/// The kind of server to settle for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    PreferStandby,
}

impl Target {
    const NAMES: [(&str, Self); 6] = [
        ("any", Self::Any),
        ("read-write", Self::ReadWrite),
        ("read-only", Self::ReadOnly),
        ("primary", Self::Primary),
        ("standby", Self::Standby),
        ("prefer-standby", Self::PreferStandby),
    ];

    /// What to look for in each pass over the servers.
    pub fn passes(&self) -> &[Self] {
        match self {
            Self::PreferStandby => &[Self::Standby, Self::Any],
            other => std::slice::from_ref(other),
        }
    }
}

#[derive(Hash)]
pub(super) struct Server {
    /// A name, an address or a socket's folder.
    pub host: String,
    /// Where to find the host without a look-up.
    pub address: Option<IpAddr>,
    pub port: u16,
}

impl Server {
    fn new(
        host: Option<&str>,
        address: Option<&str>,
        port: Option<&str>,
    ) -> Result<Self, ConnectError> {
        let port = port.map_or(Some(DEFAULT_PORT), |port| {
            port.parse().ok().filter(|&port| port != 0)
        });
        let parsed = address.map(str::parse).transpose();
        Ok(Self {
            host: host.or(address).unwrap_or(default_sockets()).to_owned(),
            address: parsed.map_err(|_| ConnectError::wrong("hostaddr must be an IP address"))?,
            port: port
                .ok_or_else(|| ConnectError::wrong("port must be a number from 1 to 65535"))?,
        })
    }

    pub fn is_socket(&self) -> bool {
        self.address.is_none() && self.host.starts_with('/')
    }

    /// What the password file calls this host.
    pub fn passfile_name(&self) -> &str {
        if self.host == default_sockets() {
            "localhost"
        } else {
            &self.host
        }
    }
}

impl fmt::Display for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, .. } = self;
        if host.contains([':', '/']) {
            write!(formatter, "[{host}]:{port}")
        } else {
            write!(formatter, "{host}:{port}")
        }
    }
}

fn default_sockets() -> &'static str {
    if Path::new(DEBIAN_SOCKETS).is_dir() {
        DEBIAN_SOCKETS
    } else {
        UPSTREAM_SOCKETS
    }
}

fn servers(parameters: &Parameters) -> Result<Vec<Server>, ConnectError> {
    fn item<'a>(list: &[&'a str], index: usize) -> Option<&'a str> {
        list.get(if list.len() == 1 { 0 } else { index })
            .copied()
            .filter(|item| !item.is_empty())
    }
    let [hosts, addresses, ports] = ["host", "hostaddr", "port"].map(|key| parameters.list(key));
    if !hosts.is_empty() && !addresses.is_empty() && hosts.len() != addresses.len() {
        return Err(ConnectError::wrong(
            "give as many values for hostaddr as for host",
        ));
    }
    let count = hosts.len().max(addresses.len()).max(1);
    if ports.len() > 1 && ports.len() != count {
        return Err(ConnectError::wrong("give one port, or one for each host"));
    }
    (0..count)
        .map(|index| {
            Server::new(
                item(&hosts, index),
                item(&addresses, index),
                item(&ports, index),
            )
        })
        .collect()
}
