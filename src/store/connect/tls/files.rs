//! The certificate files: whom the client trusts, and how it proves who it is.
//!
//! Reading a file checks it and names it in any error. What was read is handed to OpenSSL later,
//! when a server has agreed to TLS.

use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use openssl::error::ErrorStack;
use openssl::pkey::{PKey, Private};
use openssl::ssl::{SslContext, SslFiletype, SslMethod, SslRef};
use openssl::x509::store::{X509Lookup, X509Store, X509StoreBuilder};
use openssl::x509::verify::X509VerifyFlags;
use openssl::x509::{X509, X509Crl};

use crate::store::connect::ConnectError;
use crate::store::connect::error::openssl_reason;

const NOT_PEM: &str = "it holds none in PEM form";

/// Those who may sign a server's certificate.
#[derive(Clone)]
pub(super) struct Authorities {
    /// `None` stands for the system's.
    roots: Option<Vec<X509>>,
    /// The file with the lists of the certificates that they have revoked.
    revocations: Option<PathBuf>,
}

impl Authorities {
    pub fn of_the_system() -> Self {
        Self {
            roots: None,
            revocations: None,
        }
    }

    pub fn read(path: &Path) -> Result<Self, ConnectError> {
        Ok(Self {
            roots: Some(read_certificates("root certificate", path)?),
            revocations: None,
        })
    }

    pub fn with_revocations(mut self, path: &Path) -> Result<Self, ConnectError> {
        const ROLE: &str = "revocation list";
        let bytes = fs::read(path).map_err(|error| ConnectError::file(ROLE, path, error))?;
        X509Crl::from_pem(&bytes).map_err(|_| ConnectError::file(ROLE, path, NOT_PEM))?;
        self.revocations = Some(path.to_owned());
        Ok(self)
    }

    pub fn store(&self) -> Result<X509Store, ErrorStack> {
        let mut store = X509StoreBuilder::new()?;
        match &self.roots {
            Some(roots) => {
                for root in roots {
                    store.add_cert(root.clone())?;
                }
            }
            None => store.set_default_paths()?,
        }
        if let Some(path) = &self.revocations {
            let lookup = store.add_lookup(X509Lookup::file())?;
            lookup.load_crl_file(path, SslFiletype::PEM)?;
            store.set_flags(X509VerifyFlags::CRL_CHECK | X509VerifyFlags::CRL_CHECK_ALL)?;
        } else {
            // This lets a chain end at an intermediate authority that the user trusts. It does not
            // go with revocation lists, for the list that covers that authority is signed above it.
            store.set_flags(X509VerifyFlags::PARTIAL_CHAIN)?;
        }
        Ok(store.build())
    }
}

#[derive(Clone)]
pub(super) struct ClientCertificate {
    certificate: X509,
    /// The authorities between it and a root that the server trusts.
    intermediates: Vec<X509>,
    key: PKey<Private>,
}

impl ClientCertificate {
    pub fn read(path: &Path, key_path: Option<&Path>) -> Result<Self, ConnectError> {
        const ROLE: &str = "client certificate";
        const KEY_ROLE: &str = "client key";
        let mut intermediates = read_certificates(ROLE, path)?;
        let certificate = intermediates.remove(0);
        let Some(key_path) = key_path else {
            let cause = "it has no key; set sslkey or provide ~/.postgresql/postgresql.key";
            return Err(ConnectError::file(ROLE, path, cause));
        };
        let key =
            read_key(key_path).map_err(|cause| ConnectError::file(KEY_ROLE, key_path, cause))?;
        let public_key = certificate.public_key();
        if !public_key.is_ok_and(|public_key| public_key.public_eq(&key)) {
            let cause = "it does not belong to the client certificate";
            return Err(ConnectError::file(KEY_ROLE, key_path, cause));
        }
        check_strength(&certificate)
            .map_err(|errors| ConnectError::file(ROLE, path, openssl_reason(&errors)))?;
        Ok(Self {
            certificate,
            intermediates,
            key,
        })
    }

    pub fn offer_in(&self, session: &mut SslRef) -> Result<(), ErrorStack> {
        session.set_certificate(&self.certificate)?;
        for intermediate in &self.intermediates {
            session.add_chain_cert(intermediate.clone())?;
        }
        session.set_private_key(&self.key)
    }
}

/// Returns at least one.
fn read_certificates(role: &str, path: &Path) -> Result<Vec<X509>, ConnectError> {
    let bytes = fs::read(path).map_err(|error| ConnectError::file(role, path, error))?;
    match X509::stack_from_pem(&bytes) {
        Ok(certificates) if !certificates.is_empty() => Ok(certificates),
        _ => Err(ConnectError::file(role, path, NOT_PEM)),
    }
}

fn read_key(path: &Path) -> io::Result<PKey<Private>> {
    let metadata = fs::metadata(path)?;
    let forbidden_bits = if metadata.uid() == 0 { 0o037 } else { 0o077 };
    if metadata.mode() & forbidden_bits != 0 {
        return Err(io::Error::other(
            "its permissions let others read it (chmod 600, or 640 if root owns it)",
        ));
    }
    let bytes = fs::read(path)?;
    // Given no passphrase at all, OpenSSL would ask for one on the terminal.
    PKey::private_key_from_pem_passphrase(&bytes, b"")
        .or_else(|_| PKey::private_key_from_der(&bytes))
        .map_err(|_| io::Error::other("it holds no unencrypted private key"))
}

/// OpenSSL refuses to take up a certificate whose key or signature is too weak for its settings.
fn check_strength(certificate: &X509) -> Result<(), ErrorStack> {
    SslContext::builder(SslMethod::tls_client())?.set_certificate(certificate)
}
