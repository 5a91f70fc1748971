//! `doctor`, which lists what people have done to the managed tables.

use clap::Args;

use super::{DONE, DatabaseFlag, WRONG_USAGE, console};
use crate::failure::Result;
use crate::job::doctor::{self, Action, DiagnosisText};
use crate::job::text::plural;

#[derive(Args)]
pub struct DoctorFlags {
    /// Print each finding as one line of JSON
    #[arg(long)]
    json: bool,
}

/// Returns the exit status, which is that of a job that needs a refused table.
pub fn doctor(flags: &DoctorFlags, database: &DatabaseFlag) -> Result<u8> {
    let examination = doctor::examine(&database.parse()?)?;
    for diagnosis in &examination.diagnoses {
        if flags.json {
            console::say_json(diagnosis)?;
        } else {
            console::say(DiagnosisText(diagnosis))?;
        }
    }
    let refusals = examination.count(Action::Refuse);
    if !flags.json {
        console::say(format_args!(
            "{}: {} to follow, {refusals} to refuse",
            plural(examination.tables, "managed table"),
            examination.count(Action::Follow),
        ))?;
    }
    Ok(if refusals == 0 { DONE } else { WRONG_USAGE })
}
