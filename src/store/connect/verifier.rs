//! Whether to trust the server, by libpq's rules.
//!
//! rustls follows the rules of the web, which refuse what PostgreSQL's manual teaches
//! administrators to make: a self-signed certificate that is its own authority, one of version 1,
//! and a host named only in the subject.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{VerifierBuilderError, WebPkiServerVerifier};
use rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, ServerName, UnixTime};
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::certificate::Certificate;

/// The certificates that the user trusts.
#[derive(Debug)]
pub(super) struct Authorities {
    roots: Vec<CertificateDer<'static>>,
    has_revocations: bool,
    chains: Arc<WebPkiServerVerifier>,
}

impl Authorities {
    pub fn new(
        roots: Vec<CertificateDer<'static>>,
        revoked: Vec<CertificateRevocationListDer<'static>>,
        provider: Arc<CryptoProvider>,
    ) -> Result<Self, VerifierBuilderError> {
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(roots.iter().cloned());
        let has_revocations = !revoked.is_empty();
        let chains = WebPkiServerVerifier::builder_with_provider(Arc::new(store), provider)
            .with_crls(revoked)
            .build()?;
        Ok(Self {
            roots,
            has_revocations,
            chains,
        })
    }

    /// Checks a certificate of version 1, for which rustls builds no chain: a root must have signed
    /// it directly.
    fn check_old(
        &self,
        old: &Certificate,
        now: UnixTime,
        algorithms: WebPkiSupportedAlgorithms,
    ) -> Result<(), Error> {
        if self.has_revocations {
            return Err(Error::General(
                "sslcrl needs a server certificate of X.509 version 3".to_owned(),
            ));
        }
        old.check_dates(now)?;
        let mut roots = self
            .roots
            .iter()
            .filter_map(|root| Certificate::parse(root).ok());
        if roots.any(|root| root.check_dates(now).is_ok() && root.issued(old, algorithms.all)) {
            Ok(())
        } else {
            Err(CertificateError::UnknownIssuer.into())
        }
    }
}

#[derive(Debug)]
pub(super) struct Verifier {
    /// Without any, the connection is encrypted but the server is taken at its word.
    pub authorities: Option<Authorities>,
    pub check_name: bool,
    pub algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        server_name: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        use CertificateError::{NotValidForName, NotValidForNameContext};
        let Some(authorities) = &self.authorities else {
            return Ok(ServerCertVerified::assertion());
        };
        let certificate = Certificate::parse(end_entity)?;
        if authorities.roots.contains(end_entity) {
            certificate.check_dates(now)?;
        } else if certificate.is_self_issued() {
            return Err(CertificateError::UnknownIssuer.into());
        } else if certificate.is_version_1() {
            authorities.check_old(&certificate, now, self.algorithms)?;
        } else {
            // rustls looks at the name last, so a wrong name means a sound chain.
            match authorities.chains.verify_server_cert(
                end_entity,
                intermediates,
                server_name,
                ocsp_response,
                now,
            ) {
                Ok(_)
                | Err(Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. })) =>
                    {}
                Err(error) => return Err(error),
            }
        }
        if self.check_name {
            certificate.check_name(&server_name.to_str())?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let certificate = Certificate::parse(certificate)?;
        let schemes = self
            .algorithms
            .mapping
            .iter()
            .filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = schemes.flat_map(|(_, algorithms)| algorithms.iter());
        if algorithms.any(|&algorithm| certificate.signed(message, signed.signature(), algorithm)) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let key = Certificate::parse(certificate)?.public_key()?;
        verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
