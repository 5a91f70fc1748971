//! Why there is no connection.

use std::error::Error;
use std::fmt::{Display, Write};
use std::io;
use std::path::Path;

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
        failures: &[(String, Failure)],
        note: Option<&str>,
    ) -> Self {
        let causes = failures
            .iter()
            .map(|(server, failure)| match failures.len() {
                1 => failure.to_string(),
                _ => format!("{server}: {failure}"),
            });
        let causes: Vec<String> = causes.chain(note.map(str::to_owned)).collect();
        Self::Unreachable(format!("{database}: {}", causes.join("; ")))
    }
}

/// Why one server would not do.
#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("{}", cause(.0))]
    Server(#[from] postgres::Error),
    #[error("{}", both_causes(.0, .1))]
    Both(postgres::Error, postgres::Error),
    #[error("no answer within {0} s")]
    Timeout(u64),
    #[error("{0}")]
    WrongKind(&'static str),
    #[error(transparent)]
    System(#[from] io::Error),
}

/// Whether the other choice, with TLS or without, might succeed: the handshake failed or the login
/// was refused.
pub(super) fn may_depend_on_tls(error: &postgres::Error) -> bool {
    const INVALID_AUTHORIZATION: &str = "28";
    error
        .code()
        .is_some_and(|code| code.code().starts_with(INVALID_AUTHORIZATION))
        || tls_error(error).is_some()
}

fn tls_error(error: &postgres::Error) -> Option<&rustls::Error> {
    error
        .source()?
        .downcast_ref::<io::Error>()?
        .get_ref()?
        .downcast_ref()
}

fn cause(error: &postgres::Error) -> String {
    use rustls::CertificateError::{BadSignature, UnknownIssuer};
    if let Some(refusal) = error.as_db_error() {
        return refusal.message().to_owned();
    }
    match tls_error(error) {
        Some(rustls::Error::InvalidCertificate(UnknownIssuer | BadSignature)) => {
            return "the server's certificate is not signed by an authority in sslrootcert"
                .to_owned();
        }
        Some(rustls::Error::General(message)) => return message.clone(),
        _ => {}
    }
    let mut text = error.to_string();
    for source in std::iter::successors(error.source(), |&source| source.source()) {
        let _ = write!(text, ": {source}");
    }
    text.replace(
        "invalid configuration: password missing",
        "the server asks for a password, and none was given",
    )
}

fn both_causes(first: &postgres::Error, second: &postgres::Error) -> String {
    let (first, second) = (cause(first), cause(second));
    if first == second {
        first
    } else {
        format!("{first}; then {second}")
    }
}
