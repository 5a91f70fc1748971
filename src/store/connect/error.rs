//! Why there is no connection.
//!
//! A [`ConnectError`] is what callers see: the settings are wrong, or no server would do. In the
//! second case its text joins a [`LoginFailure`] for each server that was tried.

use std::error::Error;
use std::fmt::Display;
use std::io;
use std::path::Path;

use openssl::error::{Error as OpensslError, ErrorStack};

use super::tls::CertificateRefusal;

/// A failure to connect. Its text holds the cause and never a password.
#[derive(Debug, thiserror::Error)]
pub enum ConnectError {
    #[error("wrong database settings: {0}")]
    Configuration(String),
    #[error("cannot connect to the database {0}")]
    Unreachable(String),
}

impl ConnectError {
    /// Whether the settings or a file that they name are wrong, as against a server that is away or
    /// refuses.
    pub fn is_configuration(&self) -> bool {
        matches!(self, Self::Configuration(_))
    }

    pub(super) fn wrong(message: impl Into<String>) -> Self {
        Self::Configuration(message.into())
    }

    pub(super) fn file(role: &str, path: &Path, cause: impl Display) -> Self {
        Self::wrong(format!("cannot use the {role} {}: {cause}", path.display()))
    }

    pub(super) fn unreachable(
        database: impl Display,
        failures: &[(impl Display, LoginFailure)],
        note: Option<&str>,
    ) -> Self {
        let mut causes = Vec::new();
        for (server, failure) in failures {
            if failures.len() == 1 {
                causes.push(failure.to_string());
            } else {
                causes.push(format!("{server}: {failure}"));
            }
        }
        causes.extend(note.map(str::to_owned));
        Self::Unreachable(format!("{database}: {}", causes.join("; ")))
    }
}

/// Why one server would not do.
#[derive(Debug, thiserror::Error)]
pub(super) enum LoginFailure {
    #[error("{}", cause(.0))]
    Driver(#[from] postgres::Error),
    /// It was tried with TLS and without.
    #[error("{}", both_causes(.0, .1))]
    BothWays(postgres::Error, postgres::Error),
    #[error("no answer within {0} s")]
    Timeout(u64),
    #[error("{0}")]
    WrongKind(&'static str),
    #[error(transparent)]
    System(#[from] io::Error),
}

/// Whether the other choice, with TLS or without, might succeed: the handshake failed, the login
/// was refused, or the server hung up.
pub(super) fn may_depend_on_tls(error: &postgres::Error) -> bool {
    const INVALID_AUTHORIZATION_CLASS: &str = "28";
    let login_refused = error
        .code()
        .is_some_and(|state| state.code().starts_with(INVALID_AUTHORIZATION_CLASS));
    login_refused
        || find_source::<CertificateRefusal>(error).is_some()
        || find_source::<ErrorStack>(error).is_some()
        || server_hung_up(error)
}

/// In TLS 1.3 a server judges the client's certificate after the client has begun to log in. If it
/// objects, it closes the socket on unread data, and the reset can overtake its reason.
fn server_hung_up(error: &postgres::Error) -> bool {
    use io::ErrorKind::{BrokenPipe, ConnectionReset};
    let kind = find_source::<io::Error>(error).map(io::Error::kind);
    error.is_closed() || matches!(kind, Some(ConnectionReset | BrokenPipe))
}

/// OpenSSL's words for an error, without its codes and the lines of its source.
pub(super) fn openssl_reason(errors: &ErrorStack) -> String {
    match errors.errors().iter().find_map(OpensslError::reason) {
        Some(reason) => reason.to_owned(),
        None => errors.to_string(),
    }
}

fn sources(error: &postgres::Error) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(error.source(), |&source| source.source())
}

fn find_source<T: Error + 'static>(error: &postgres::Error) -> Option<&T> {
    sources(error).find_map(|source| source.downcast_ref())
}

fn cause(error: &postgres::Error) -> String {
    if let Some(refusal) = error.as_db_error() {
        return refusal.message().to_owned();
    }
    if let Some(refusal) = find_source::<CertificateRefusal>(error) {
        return refusal.to_string();
    }
    if let Some(errors) = find_source::<ErrorStack>(error) {
        return format!("{error}: {}", openssl_reason(errors));
    }
    let mut parts = vec![error.to_string()];
    parts.extend(sources(error).map(ToString::to_string));
    parts.join(": ").replace(
        "invalid configuration: password missing",
        "the server asks for a password, and none was given",
    )
}

fn both_causes(first: &postgres::Error, second: &postgres::Error) -> String {
    let first = cause(first);
    let second = cause(second);
    if first == second {
        first
    } else {
        format!("{first}; then {second}")
    }
}
