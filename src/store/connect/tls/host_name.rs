//! Whether a server's certificate is for the host that was asked for.
//!
//! libpq does not leave this to OpenSSL, and neither can we: unlike OpenSSL, it finds an IP address
//! in the common name too, and takes a wildcard before a domain of one label.

use std::net::IpAddr;

use openssl::nid::Nid;
use openssl::x509::X509Ref;

use super::CertificateRefusal;

pub(super) fn check(certificate: &X509Ref, host: &str) -> Result<(), CertificateRefusal> {
    let address = host.parse::<IpAddr>().ok();
    // An IPv6 address has many spellings.
    let host = address.map_or_else(|| host.to_owned(), |address| address.to_string());

    let (mut names, addresses) = alternative_names(certificate);
    let has_alternatives_of_the_kind = match address {
        Some(_) => !addresses.is_empty(),
        None => !names.is_empty(),
    };
    if !has_alternatives_of_the_kind {
        names.extend(common_name(certificate));
    }
    names.extend(addresses.iter().map(IpAddr::to_string));

    if names.iter().any(|name| names_host(name, &host)) {
        Ok(())
    } else {
        Err(CertificateRefusal::OtherHost { names, host })
    }
}

/// The host names and the addresses among the subject's alternative names.
fn alternative_names(certificate: &X509Ref) -> (Vec<String>, Vec<IpAddr>) {
    let mut names = Vec::new();
    let mut addresses = Vec::new();
    for alternative in certificate.subject_alt_names().into_iter().flatten() {
        names.extend(alternative.dnsname().map(str::to_owned));
        addresses.extend(alternative.ipaddress().and_then(address_from_bytes));
    }
    (names, addresses)
}

fn address_from_bytes(bytes: &[u8]) -> Option<IpAddr> {
    if let Ok(version_4) = <[u8; 4]>::try_from(bytes) {
        return Some(version_4.into());
    }
    let version_6 = <[u8; 16]>::try_from(bytes).ok()?;
    Some(version_6.into())
}

fn common_name(certificate: &X509Ref) -> Option<String> {
    let subject = certificate.subject_name();
    let entry = subject.entries_by_nid(Nid::COMMONNAME).next()?;
    String::from_utf8(entry.data().as_slice().to_vec()).ok()
}

/// A leading `*` stands for one label of a host's name.
fn names_host(name: &str, host: &str) -> bool {
    match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, host_domain))) => {
            host.parse::<IpAddr>().is_err() && domain.eq_ignore_ascii_case(host_domain)
        }
        _ => name.eq_ignore_ascii_case(host),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_stands_for_one_label() {
        for (name, host, expected) in [
            ("DB.example", "db.EXAMPLE", true),
            ("*.example", "db.example", true),
            ("*.example", "a.db.example", false),
            ("*.example", "example", false),
            ("*.0.0.1", "127.0.0.1", false),
        ] {
            assert_eq!(names_host(name, host), expected, "{name} {host}");
        }
    }
}
