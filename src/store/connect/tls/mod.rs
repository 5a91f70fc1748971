//! Encryption by libpq's rules, on the library that libpq uses: OpenSSL.
//!
//! [`TlsSettings`] holds `sslmode` and the parameters that go with it. For each new connection it
//! reads the certificate files and gives a [`TlsPlan`], which says whether to try with TLS, without
//! it, or both. So a file that cannot be used is reported as a wrong setting, before any server is
//! asked.

mod files;
mod handshake;
mod host_name;

use openssl::ssl::SslVersion;

use super::ConnectError;
use super::parameters::{ConnectionParameters, FileParameter};
use files::{Authorities, ClientCertificate};
pub(super) use handshake::{CertificateRefusal, Encryption};

/// The values of `sslmode`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TlsMode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

const MODES: [(&str, TlsMode); 6] = [
    ("disable", TlsMode::Disable),
    ("allow", TlsMode::Allow),
    ("prefer", TlsMode::Prefer),
    ("require", TlsMode::Require),
    ("verify-ca", TlsMode::VerifyCa),
    ("verify-full", TlsMode::VerifyFull),
];

/// The versions that a parameter can name, oldest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TlsVersion {
    /// 1.0 and 1.1, which are never used.
    Obsolete,
    V1_2,
    V1_3,
}

const VERSIONS: [(&str, TlsVersion); 4] = [
    ("TLSv1", TlsVersion::Obsolete),
    ("TLSv1.1", TlsVersion::Obsolete),
    ("TLSv1.2", TlsVersion::V1_2),
    ("TLSv1.3", TlsVersion::V1_3),
];

impl TlsVersion {
    fn for_openssl(self) -> SslVersion {
        match self {
            Self::Obsolete | Self::V1_2 => SslVersion::TLS1_2,
            Self::V1_3 => SslVersion::TLS1_3,
        }
    }
}

/// Which ways to try, in order.
pub(super) enum TlsPlan {
    Plain,
    PlainFirst(Encryption),
    EncryptedFirst(Encryption),
    Encrypted(Encryption),
}

pub(super) struct TlsSettings {
    mode: TlsMode,
    trusts_the_system: bool,
    roots: FileParameter,
    revocations: FileParameter,
    sends_certificate: bool,
    certificate: FileParameter,
    key: FileParameter,
    oldest_version: TlsVersion,
    newest_version: TlsVersion,
    sends_host_name: bool,
}

impl TlsSettings {
    pub fn new(parameters: &ConnectionParameters) -> Result<Self, ConnectError> {
        let trusts_the_system = parameters.text("sslrootcert") == Some("system");
        let mode = match parameters.choice("sslmode", &MODES)? {
            Some(mode) => mode,
            None if trusts_the_system => TlsMode::VerifyFull,
            None => TlsMode::Prefer,
        };
        // Anyone can get a certificate from a public authority, so only the name in it proves
        // something.
        if trusts_the_system && mode != TlsMode::VerifyFull {
            return Err(ConnectError::wrong(
                "sslrootcert=system needs sslmode=verify-full",
            ));
        }
        // The value is checked and then ignored: a direct handshake only saves a round trip, and
        // every server that takes it takes the usual one too.
        parameters.choice("sslnegotiation", &[("postgres", ()), ("direct", ())])?;
        let sends_certificate =
            parameters.choice("sslcertmode", &[("disable", false), ("allow", true)])?;
        let oldest_version = parameters.choice("ssl_min_protocol_version", &VERSIONS)?;
        let newest_version = parameters.choice("ssl_max_protocol_version", &VERSIONS)?;
        Ok(Self {
            mode,
            trusts_the_system,
            roots: parameters.file("sslrootcert", ".postgresql/root.crt"),
            revocations: parameters.file("sslcrl", ".postgresql/root.crl"),
            sends_certificate: sends_certificate.unwrap_or(true),
            certificate: parameters.file("sslcert", ".postgresql/postgresql.crt"),
            key: parameters.file("sslkey", ".postgresql/postgresql.key"),
            oldest_version: oldest_version.unwrap_or(TlsVersion::V1_2),
            newest_version: newest_version.unwrap_or(TlsVersion::V1_3),
            sends_host_name: parameters.number("sslsni", 1)? != 0,
        })
    }

    pub fn plan(&self, host: &str) -> Result<TlsPlan, ConnectError> {
        Ok(match self.mode {
            TlsMode::Disable => TlsPlan::Plain,
            TlsMode::Allow => TlsPlan::PlainFirst(self.encryption(host)?),
            TlsMode::Prefer => TlsPlan::EncryptedFirst(self.encryption(host)?),
            TlsMode::Require | TlsMode::VerifyCa | TlsMode::VerifyFull => {
                TlsPlan::Encrypted(self.encryption(host)?)
            }
        })
    }

    fn encryption(&self, host: &str) -> Result<Encryption, ConnectError> {
        let authorities = self.authorities()?;
        let client_certificate = self.client_certificate()?;
        if self.newest_version < self.oldest_version.max(TlsVersion::V1_2) {
            return Err(ConnectError::wrong(
                "the limits on the TLS version leave neither TLSv1.2 nor TLSv1.3",
            ));
        }
        Ok(Encryption {
            host: host.to_owned(),
            sends_host_name: self.sends_host_name,
            checks_host_name: self.mode == TlsMode::VerifyFull,
            authorities,
            client_certificate,
            oldest_version: self.oldest_version.for_openssl(),
            newest_version: self.newest_version.for_openssl(),
        })
    }

    /// As in libpq, the server's certificate is checked in every mode once there is a root.
    fn authorities(&self) -> Result<Option<Authorities>, ConnectError> {
        let authorities = if self.trusts_the_system {
            Authorities::of_the_system()
        } else if let Some(path) = self.roots.locate() {
            Authorities::read(path)?
        } else if matches!(self.mode, TlsMode::VerifyCa | TlsMode::VerifyFull) {
            return Err(ConnectError::wrong(
                "verifying the server needs a root certificate: set sslrootcert to a file or to \
                 system, or provide ~/.postgresql/root.crt",
            ));
        } else {
            return Ok(None);
        };
        match self.revocations.locate() {
            Some(path) => authorities.with_revocations(path).map(Some),
            None => Ok(Some(authorities)),
        }
    }

    fn client_certificate(&self) -> Result<Option<ClientCertificate>, ConnectError> {
        match self.certificate.locate() {
            Some(path) if self.sends_certificate => {
                ClientCertificate::read(path, self.key.locate()).map(Some)
            }
            _ => Ok(None),
        }
    }
}
