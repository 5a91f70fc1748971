//! The servers that a connection string lists, and the kinds of server that it can ask for.
//!
//! `host`, `hostaddr` and `port` are parallel lists. One port serves every host, and an empty item
//! takes the default.

use std::fmt;
use std::net::IpAddr;
use std::path::Path;

use super::ConnectError;
use super::parameters::ConnectionParameters;

const DEBIAN_SOCKET_FOLDER: &str = "/var/run/postgresql";
const UPSTREAM_SOCKET_FOLDER: &str = "/tmp";
const DEFAULT_PORT: u16 = 5432;

#[derive(Hash)]
pub(super) struct DatabaseServer {
    /// A name, an address or a socket's folder.
    pub host: String,
    /// Where to find the host without a look-up.
    pub address: Option<IpAddr>,
    pub port: u16,
}

impl DatabaseServer {
    /// Returns at least one.
    pub fn list(parameters: &ConnectionParameters) -> Result<Vec<Self>, ConnectError> {
        let hosts = parameters.list("host");
        let addresses = parameters.list("hostaddr");
        let ports = parameters.list("port");
        if !hosts.is_empty() && !addresses.is_empty() && hosts.len() != addresses.len() {
            return Err(ConnectError::wrong(
                "give as many values for hostaddr as for host",
            ));
        }
        let count = hosts.len().max(addresses.len()).max(1);
        if ports.len() > 1 && ports.len() != count {
            return Err(ConnectError::wrong("give one port, or one for each host"));
        }

        let mut servers = Vec::new();
        for index in 0..count {
            let address = item_for_server(&addresses, index);
            let host = item_for_server(&hosts, index).or(address);
            let port = item_for_server(&ports, index);
            servers.push(Self {
                host: host.unwrap_or(default_socket_folder()).to_owned(),
                address: address.map(parse_address).transpose()?,
                port: port.map_or(Ok(DEFAULT_PORT), parse_port)?,
            });
        }
        Ok(servers)
    }

    pub fn is_socket(&self) -> bool {
        self.address.is_none() && self.host.starts_with('/')
    }

    /// What the password file calls this host.
    pub fn passfile_name(&self) -> &str {
        if self.host == default_socket_folder() {
            "localhost"
        } else {
            &self.host
        }
    }
}

impl fmt::Display for DatabaseServer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, .. } = self;
        if host.contains([':', '/']) {
            write!(formatter, "[{host}]:{port}")
        } else {
            write!(formatter, "{host}:{port}")
        }
    }
}

fn item_for_server<'a>(list: &[&'a str], index: usize) -> Option<&'a str> {
    let item = match list {
        [only] => only,
        _ => list.get(index)?,
    };
    if item.is_empty() { None } else { Some(item) }
}

fn parse_address(text: &str) -> Result<IpAddr, ConnectError> {
    text.parse()
        .map_err(|_| ConnectError::wrong("hostaddr must be an IP address"))
}

fn parse_port(text: &str) -> Result<u16, ConnectError> {
    match text.parse() {
        Ok(0) | Err(_) => Err(ConnectError::wrong("port must be a number from 1 to 65535")),
        Ok(port) => Ok(port),
    }
}

fn default_socket_folder() -> &'static str {
    if Path::new(DEBIAN_SOCKET_FOLDER).is_dir() {
        DEBIAN_SOCKET_FOLDER
    } else {
        UPSTREAM_SOCKET_FOLDER
    }
}

/// The values of `target_session_attrs`.
#[derive(Clone, Copy)]
pub(super) enum ServerKind {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    PreferStandby,
}

impl ServerKind {
    pub const NAMES: [(&str, Self); 6] = [
        ("any", Self::Any),
        ("read-write", Self::ReadWrite),
        ("read-only", Self::ReadOnly),
        ("primary", Self::Primary),
        ("standby", Self::Standby),
        ("prefer-standby", Self::PreferStandby),
    ];

    /// What to look for in each pass over the servers.
    pub fn passes(self) -> Vec<Self> {
        match self {
            Self::PreferStandby => vec![Self::Standby, Self::Any],
            other => vec![other],
        }
    }
}
