//! Why a job did not get done, by who can put it right.
//!
//! Every job ends in a result or a [`Failure`]. Its kind decides the exit status of a command, and
//! whether the daemon refuses a file or tries it again.

use std::fmt;
use std::io;

use crate::format::{ReadError, Unsupported};
use crate::model::{Problem, Problems};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    /// The input is at fault, and nothing changed.
    Refused(Box<Problems>),
    /// The command, the configuration or the database's set-up is at fault.
    Usage(String),
    /// A database error that has no known cause. It is the set-up's or ours, and never a file's.
    Unforeseen(String),
    /// Something that may pass, so the same job may succeed later.
    Fault(String),
}

impl Failure {
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Refused(_) => 1,
            Self::Usage(_) | Self::Unforeseen(_) => 2,
            Self::Fault(_) => 3,
        }
    }

    /// An error on a file that the user named: a wrong name is theirs to fix, a full disk may pass.
    pub fn at_path(path: &std::path::Path, error: &io::Error) -> Self {
        use io::ErrorKind::{
            InvalidFilename, IsADirectory, NotADirectory, NotFound, PermissionDenied,
        };
        let message = format!("{}: {error}", path.display());
        match error.kind() {
            NotFound | PermissionDenied | IsADirectory | NotADirectory | InvalidFilename => {
                Self::Usage(message)
            }
            _ => Self::Fault(message),
        }
    }
}

/// Shows no attribute's value, so it is fit for logs.
impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(message) | Self::Unforeseen(message) | Self::Fault(message) => {
                out.write_str(message)
            }
            Self::Refused(problems) => {
                let first = problems.first_error();
                out.write_str(first.map_or("refused", |problem| &problem.message))
            }
        }
    }
}

impl std::error::Error for Failure {}

impl From<Problems> for Failure {
    fn from(problems: Problems) -> Self {
        Self::Refused(Box::new(problems))
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Problems::from(problem).into()
    }
}

impl From<Unsupported> for Failure {
    fn from(unsupported: Unsupported) -> Self {
        Self::Usage(unsupported.to_string())
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Refused(problem) => (*problem).into(),
            ReadError::Io(error) => error.into(),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        // COPY reports the server's errors through `Read` and `Write`.
        match error.downcast::<postgres::Error>() {
            Ok(error) => error.into(),
            Err(error) => Self::Fault(error.to_string()),
        }
    }
}
