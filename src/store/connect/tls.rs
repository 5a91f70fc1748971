//! The six values of `sslmode`, and the files that go with them.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;

use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, SupportedProtocolVersion};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::ConnectError;
use super::parameters::{File, Parameters};
use super::verifier::{Authorities, Verifier};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

const MODES: [(&str, Mode); 6] = [
    ("disable", Mode::Disable),
    ("allow", Mode::Allow),
    ("prefer", Mode::Prefer),
    ("require", Mode::Require),
    ("verify-ca", Mode::VerifyCa),
    ("verify-full", Mode::VerifyFull),
];

/// Which ways to try, in order.
pub(super) enum Plan {
    Plain,
    PlainFirst(MakeRustlsConnect),
    SecureFirst(MakeRustlsConnect),
    Secure(MakeRustlsConnect),
}

pub(super) struct Settings {
    mode: Mode,
    system_roots: bool,
    roots: File,
    revoked: File,
    certificate: Option<File>,
    key: File,
    versions: Vec<&'static SupportedProtocolVersion>,
    send_name: bool,
}

impl Settings {
    pub fn new(parameters: &Parameters) -> Result<Self, ConnectError> {
        let system_roots = parameters.text("sslrootcert") == Some("system");
        let mode = match (parameters.choice("sslmode", &MODES)?, system_roots) {
            (None | Some(Mode::VerifyFull), true) => Mode::VerifyFull,
            // Anyone can get a certificate from a public authority, so only the name in it proves
            // something.
            (Some(_), true) => {
                return Err(ConnectError::wrong(
                    "sslrootcert=system needs sslmode=verify-full",
                ));
            }
            (mode, false) => mode.unwrap_or(Mode::Prefer),
        };
        // A direct handshake only saves a round trip, and every server that takes it takes the
        // usual one too.
        parameters.choice("sslnegotiation", &[("postgres", ()), ("direct", ())])?;
        let send_certificate =
            parameters.choice("sslcertmode", &[("disable", false), ("allow", true)])?;
        Ok(Self {
            mode,
            system_roots,
            roots: parameters.file("sslrootcert", ".postgresql/root.crt"),
            revoked: parameters.file("sslcrl", ".postgresql/root.crl"),
            certificate: (send_certificate != Some(false))
                .then(|| parameters.file("sslcert", ".postgresql/postgresql.crt")),
            key: parameters.file("sslkey", ".postgresql/postgresql.key"),
            versions: versions(parameters)?,
            send_name: parameters.number("sslsni", 1)? != 0,
        })
    }

    pub fn plan(&self) -> Result<Plan, ConnectError> {
        Ok(match self.mode {
            Mode::Disable => Plan::Plain,
            Mode::Allow => Plan::PlainFirst(self.connector()?),
            Mode::Prefer => Plan::SecureFirst(self.connector()?),
            Mode::Require | Mode::VerifyCa | Mode::VerifyFull => Plan::Secure(self.connector()?),
        })
    }

    fn connector(&self) -> Result<MakeRustlsConnect, ConnectError> {
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, which PostgreSQL does not ask for"
        )]
        let provider = Arc::new(ring::default_provider());
        let verifier = Verifier {
            authorities: self.authorities(&provider)?,
            check_name: self.mode == Mode::VerifyFull,
            algorithms: provider.signature_verification_algorithms,
        };
        let identity = self.identity(&provider)?;
        let builder = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&self.versions)
            .map_err(|_| {
                ConnectError::wrong(
                    "the limits on the TLS version leave neither TLSv1.2 nor TLSv1.3",
                )
            })?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match identity {
            Some(identity) => {
                builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
            }
            None => builder.with_no_client_auth(),
        };
        config.enable_sni = self.send_name;
        Ok(MakeRustlsConnect::new(config))
    }

    /// As in libpq, a root certificate is checked in every mode once there is one.
    fn authorities(
        &self,
        provider: &Arc<CryptoProvider>,
    ) -> Result<Option<Authorities>, ConnectError> {
        let roots = match self.roots.locate() {
            _ if self.system_roots => rustls_native_certs::load_native_certs().certs,
            Some(path) => read_pem("root certificate", path)?,
            None if matches!(self.mode, Mode::VerifyCa | Mode::VerifyFull) => {
                return Err(ConnectError::wrong(
                    "verifying the server needs a root certificate: set sslrootcert to a file or to system, \
                     or provide ~/.postgresql/root.crt",
                ));
            }
            None => return Ok(None),
        };
        let revoked = self
            .revoked
            .locate()
            .map(|path| read_pem("revocation list", path))
            .transpose()?;
        Authorities::new(roots, revoked.unwrap_or_default(), provider.clone())
            .map(Some)
            .map_err(|error| {
                ConnectError::wrong(format!("cannot use sslrootcert or sslcrl: {error}"))
            })
    }

    fn identity(&self, provider: &CryptoProvider) -> Result<Option<CertifiedKey>, ConnectError> {
        let Some(path) = self.certificate.as_ref().and_then(File::locate) else {
            return Ok(None);
        };
        let chain: Vec<CertificateDer> = read_pem("client certificate", path)?;
        let path = self.key.locate().ok_or_else(|| {
            ConnectError::file(
                "client certificate",
                path,
                "it has no key; set sslkey or provide ~/.postgresql/postgresql.key",
            )
        })?;
        let key = read_key(path, provider)
            .map_err(|cause| ConnectError::file("client key", path, cause))?;
        // The checked constructor refuses the version 1 certificates that `openssl x509 -req`
        // makes.
        let identity = CertifiedKey::new(chain, key);
        match identity.keys_match() {
            Err(rustls::Error::InconsistentKeys(_)) => Err(ConnectError::file(
                "client key",
                path,
                "it does not belong to the client certificate",
            )),
            _ => Ok(Some(identity)),
        }
    }
}

fn versions(
    parameters: &Parameters,
) -> Result<Vec<&'static SupportedProtocolVersion>, ConnectError> {
    let minors = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];
    let lowest = parameters
        .choice("ssl_min_protocol_version", &minors)?
        .unwrap_or(2);
    let highest = parameters
        .choice("ssl_max_protocol_version", &minors)?
        .unwrap_or(3);
    let known = [(3, &TLS13), (2, &TLS12)].into_iter();
    Ok(known
        .filter(|(minor, _)| (lowest..=highest).contains(minor))
        .map(|(_, version)| version)
        .collect())
}

fn read_pem<T: PemObject>(role: &str, path: &Path) -> Result<Vec<T>, ConnectError> {
    let bytes = fs::read(path).map_err(|error| ConnectError::file(role, path, error))?;
    match T::pem_slice_iter(&bytes).collect::<Result<Vec<T>, _>>() {
        Ok(items) if !items.is_empty() => Ok(items),
        _ => Err(ConnectError::file(role, path, "it holds none in PEM form")),
    }
}

fn read_key(
    path: &Path,
    provider: &CryptoProvider,
) -> Result<Arc<dyn rustls::sign::SigningKey>, Box<dyn std::error::Error>> {
    let metadata = fs::metadata(path)?;
    let forbidden = if metadata.uid() == 0 { 0o037 } else { 0o077 };
    if metadata.mode() & forbidden != 0 {
        return Err(
            "its permissions let others read it (chmod 600, or 640 if root owns it)".into(),
        );
    }
    let bytes = fs::read(path)?;
    let key = PrivateKeyDer::from_pem_slice(&bytes)
        .or_else(|_| PrivateKeyDer::try_from(bytes))
        .map_err(|_| "it holds no unencrypted private key")?;
    Ok(provider.key_provider.load_private_key(key)?)
}
