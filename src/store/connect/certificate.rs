//! What the verifier asks of an X.509 certificate.

use std::net::IpAddr;

use rustls::pki_types::{
    AlgorithmIdentifier, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime,
};
use rustls::{CertificateError, Error};
use x509_cert::Version;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Decode, Encode, EncodeValue};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{BasicConstraints, NameConstraints, SubjectAltName};
use x509_cert::spki::AlgorithmIdentifierOwned;

pub(super) struct Certificate(x509_cert::Certificate);

impl Certificate {
    pub fn parse(der: &[u8]) -> Result<Self, Error> {
        x509_cert::Certificate::from_der(der)
            .map(Self)
            .map_err(bad_encoding)
    }

    pub fn is_version_1(&self) -> bool {
        self.0.tbs_certificate.version == Version::V1
    }

    /// Whether this is an authority that vouches for itself.
    pub fn is_self_issued(&self) -> bool {
        self.0.tbs_certificate.issuer == self.0.tbs_certificate.subject
            && self.is_marked_as_authority()
    }

    fn is_marked_as_authority(&self) -> bool {
        matches!(
            self.0.tbs_certificate.get(),
            Ok(Some((_, BasicConstraints { ca: true, .. })))
        )
    }

    pub fn public_key(&self) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
        self.0
            .tbs_certificate
            .subject_public_key_info
            .to_der()
            .map(Into::into)
            .map_err(bad_encoding)
    }

    pub fn check_dates(&self, now: UnixTime) -> Result<(), CertificateError> {
        let validity = &self.0.tbs_certificate.validity;
        if now.as_secs() < validity.not_before.to_unix_duration().as_secs() {
            Err(CertificateError::NotValidYet)
        } else if now.as_secs() > validity.not_after.to_unix_duration().as_secs() {
            Err(CertificateError::Expired)
        } else {
            Ok(())
        }
    }

    /// Whether this certificate's key made a signature.
    pub fn signed(
        &self,
        message: &[u8],
        signature: &[u8],
        algorithm: &dyn SignatureVerificationAlgorithm,
    ) -> bool {
        let key = &self.0.tbs_certificate.subject_public_key_info;
        is_same(&key.algorithm, algorithm.public_key_alg_id())
            && algorithm
                .verify_signature(key.subject_public_key.raw_bytes(), message, signature)
                .is_ok()
    }

    /// Whether this is an authority that signed `other`. One that is limited to certain names does
    /// not count, because nothing here would hold it to them.
    pub fn issued(
        &self,
        Self(other): &Self,
        algorithms: &[&dyn SignatureVerificationAlgorithm],
    ) -> bool {
        let Ok(message) = other.tbs_certificate.to_der() else {
            return false;
        };
        (self.is_version_1() || self.is_marked_as_authority())
            && matches!(self.0.tbs_certificate.get::<NameConstraints>(), Ok(None))
            && self.0.tbs_certificate.subject == other.tbs_certificate.issuer
            && algorithms.iter().any(|&algorithm| {
                is_same(&other.signature_algorithm, algorithm.signature_alg_id())
                    && self.signed(&message, other.signature.raw_bytes(), algorithm)
            })
    }

    pub fn check_name(&self, host: &str) -> Result<(), Error> {
        let names = self.names(host.parse::<IpAddr>().is_ok())?;
        if names.iter().any(|name| names_host(name, host)) {
            return Ok(());
        }
        Err(Error::General(format!(
            "the server's certificate is for {names:?}, not for the host name \"{host}\""
        )))
    }

    /// The alternative names, and the common name unless one of them is of the kind that is sought.
    fn names(&self, seek_address: bool) -> Result<Vec<String>, Error> {
        let alternatives = self
            .0
            .tbs_certificate
            .get::<SubjectAltName>()
            .map_err(bad_encoding)?;
        let (mut names, mut addresses) = (Vec::new(), Vec::new());
        for name in alternatives
            .into_iter()
            .flat_map(|(_, SubjectAltName(names))| names)
        {
            match name {
                GeneralName::DnsName(name) => names.push(name.to_string()),
                GeneralName::IpAddress(bytes) => addresses.extend(address(bytes.as_bytes())),
                _ => {}
            }
        }
        let none_of_the_kind = if seek_address {
            addresses.is_empty()
        } else {
            names.is_empty()
        };
        if none_of_the_kind {
            names.extend(self.common_name());
        }
        names.extend(addresses.iter().map(IpAddr::to_string));
        Ok(names)
    }

    fn common_name(&self) -> Option<String> {
        let mut parts = self
            .0
            .tbs_certificate
            .subject
            .0
            .iter()
            .flat_map(|part| part.0.iter());
        String::from_utf8(
            parts
                .find(|part| part.oid == COMMON_NAME)?
                .value
                .value()
                .to_vec(),
        )
        .ok()
    }
}

/// A leading `*` stands for one label of a host's name.
pub(super) fn names_host(name: &str, host: &str) -> bool {
    match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, rest))) => {
            host.parse::<IpAddr>().is_err() && domain.eq_ignore_ascii_case(rest)
        }
        _ => name.eq_ignore_ascii_case(host),
    }
}

fn address(bytes: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(bytes)
        .map(IpAddr::from)
        .or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from))
        .ok()
}

fn is_same(stated: &AlgorithmIdentifierOwned, known: AlgorithmIdentifier) -> bool {
    let mut encoded = Vec::new();
    stated.encode_value(&mut encoded).is_ok() && encoded == known.as_ref()
}

fn bad_encoding(_: x509_cert::der::Error) -> Error {
    CertificateError::BadEncoding.into()
}
