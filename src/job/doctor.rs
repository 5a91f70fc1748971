//! `doctor`: what jobs would follow or refuse, in every managed table. It changes nothing.

pub use crate::store::alterations::doctor::{Action, Diagnosis, Examination};

use std::fmt::{self, Display};

use super::Database;
use super::text::Inert;
use crate::failure::Result;
use crate::store::alterations::doctor;
use crate::store::inspect::inspect;

pub fn examine(database: &Database) -> Result<Examination> {
    inspect(database, doctor::examine)
}

/// A diagnosis as lines of text.
pub struct DiagnosisText<'a>(pub &'a Diagnosis);

impl Display for DiagnosisText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(diagnosis) = self;
        let action = match diagnosis.action {
            Action::Follow => "followed",
            Action::Refuse => "refused",
            Action::Warn => "warning",
        };
        let subject = diagnosis.table.as_deref().unwrap_or("database");
        let line = format!("{subject}: {action}: {}", diagnosis.message);
        write!(out, "{}", Inert(&line))?;
        match &diagnosis.remedy {
            Some(remedy) => write!(out, "\n    {}", Inert(remedy)),
            None => Ok(()),
        }
    }
}
