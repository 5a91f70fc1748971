//! The TLS handshake with one server.
//!
//! The `postgres` crate calls [`Encryption`] once a server has agreed to TLS. It sets up an OpenSSL
//! session and lets `postgres-openssl` run it. OpenSSL checks the server's chain of certificates; a
//! callback adds the check of the host's name, and notes the reason for a refusal, which
//! `postgres-openssl` would give only as text.

use std::convert::Infallible;
use std::error::Error;
use std::pin::Pin;
use std::sync::{Arc, LazyLock, OnceLock};

use openssl::error::ErrorStack;
use openssl::ssl::{ConnectConfiguration, SslConnector, SslMethod, SslVerifyMode, SslVersion};
use openssl::x509::{X509StoreContextRef, X509VerifyResult};
use postgres::Socket;
use postgres::tls::{MakeTlsConnect, TlsConnect};
use postgres_openssl::{TlsConnector, TlsStream};

use super::files::{Authorities, ClientCertificate};
use super::host_name;

/// Making a connector loads all the system's authorities, which is slow. So there is only one, and
/// each session replaces those authorities with its own.
static CONNECTOR: LazyLock<Result<SslConnector, ErrorStack>> =
    LazyLock::new(|| Ok(SslConnector::builder(SslMethod::tls_client())?.build()));

type HandshakeError = Box<dyn Error + Send + Sync>;

/// How to encrypt the connection to one host.
#[derive(Clone)]
pub struct Encryption {
    pub(super) host: String,
    pub(super) sends_host_name: bool,
    pub(super) checks_host_name: bool,
    /// Without any, the connection is encrypted but the server is taken at its word.
    pub(super) authorities: Option<Authorities>,
    pub(super) client_certificate: Option<ClientCertificate>,
    pub(super) oldest_version: SslVersion,
    pub(super) newest_version: SslVersion,
}

impl Encryption {
    async fn shake_hands(self, socket: Socket) -> Result<TlsStream<Socket>, HandshakeError> {
        let refusal = Arc::new(OnceLock::new());
        let session = self.session(Arc::clone(&refusal))?;
        let outcome = TlsConnector::new(session, &self.host).connect(socket).await;
        match refusal.get() {
            Some(refusal) => Err(refusal.clone().into()),
            None => outcome,
        }
    }

    /// If the handshake refuses the server's certificate, it leaves the reason in `refusal`.
    fn session(
        &self,
        refusal: Arc<OnceLock<CertificateRefusal>>,
    ) -> Result<ConnectConfiguration, ErrorStack> {
        let connector = CONNECTOR.as_ref().map_err(ErrorStack::clone)?;
        let mut session = connector.configure()?;
        session.set_min_proto_version(Some(self.oldest_version))?;
        session.set_max_proto_version(Some(self.newest_version))?;
        session.set_use_server_name_indication(self.sends_host_name);
        // The callback below does this, by libpq's rules.
        session.set_verify_hostname(false);
        if let Some(certificate) = &self.client_certificate {
            certificate.offer_in(&mut session)?;
        }

        let Some(authorities) = &self.authorities else {
            session.set_verify(SslVerifyMode::NONE);
            return Ok(session);
        };
        session.set_verify_cert_store(authorities.store()?)?;
        let expected_host = self.checks_host_name.then(|| self.host.clone());
        session.set_verify_callback(SslVerifyMode::PEER, move |is_sound, chain| {
            let verdict = if is_sound {
                check_host(chain, expected_host.as_deref())
            } else {
                Err(CertificateRefusal::from(chain.error()))
            };
            if let Err(reason) = &verdict {
                refusal.get_or_init(|| reason.clone());
            }
            verdict.is_ok()
        });
        Ok(session)
    }
}

/// OpenSSL shows each certificate of the chain in turn. The server's own is at depth 0.
fn check_host(chain: &X509StoreContextRef, host: Option<&str>) -> Result<(), CertificateRefusal> {
    match host {
        Some(host) if chain.error_depth() == 0 => {
            let certificate = chain.current_cert().ok_or(CertificateRefusal::Untrusted)?;
            host_name::check(certificate, host)
        }
        _ => Ok(()),
    }
}

impl MakeTlsConnect<Socket> for Encryption {
    type Stream = TlsStream<Socket>;
    type TlsConnect = Self;
    type Error = Infallible;

    fn make_tls_connect(&mut self, _host: &str) -> Result<Self, Infallible> {
        Ok(self.clone())
    }
}

impl TlsConnect<Socket> for Encryption {
    type Stream = TlsStream<Socket>;
    type Error = HandshakeError;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Stream, Self::Error>> + Send>>;

    fn connect(self, socket: Socket) -> Self::Future {
        Box::pin(self.shake_hands(socket))
    }
}

/// Why the server's certificate was refused.
#[derive(Debug, Clone, thiserror::Error)]
pub enum CertificateRefusal {
    #[error("the server's certificate is not signed by an authority in sslrootcert")]
    Untrusted,
    #[error("the server's certificate is for {names:?}, not for the host name \"{host}\"")]
    OtherHost { names: Vec<String>, host: String },
    #[error("error performing TLS handshake: invalid peer certificate: Revoked")]
    Revoked,
    #[error("error performing TLS handshake: invalid peer certificate: {0}")]
    Invalid(X509VerifyResult),
}

impl From<X509VerifyResult> for CertificateRefusal {
    fn from(result: X509VerifyResult) -> Self {
        match result.as_raw() {
            openssl_sys::X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT
            | openssl_sys::X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY
            | openssl_sys::X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE
            | openssl_sys::X509_V_ERR_CERT_SIGNATURE_FAILURE
            | openssl_sys::X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT
            | openssl_sys::X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN => Self::Untrusted,
            openssl_sys::X509_V_ERR_CERT_REVOKED => Self::Revoked,
            _ => Self::Invalid(result),
        }
    }
}
