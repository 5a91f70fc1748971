//! `mapping`: commands for the authors of conversion tables.
//!
//! A table goes to standard output, and notes and findings to standard error, so that the output
//! can be saved and used as it is.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::import::{self, ReadingFlags};
use super::{DONE, DatabaseFlag, REFUSED, WRONG_USAGE, console};
use crate::failure::{Failure, Result};
use crate::job::mappings;
use crate::job::text::{Diagnostic, Inert, plural};
use crate::mapping::{Document, json_schema, shipped};
use crate::model::{Problems, Severity};

#[derive(Args)]
pub struct MappingFlags {
    #[command(subcommand)]
    command: MappingCommand,
}

#[derive(Subcommand)]
enum MappingCommand {
    /// Propose a conversion table for sample files; needs no database
    Infer {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        reading: ReadingFlags,
    },
    /// Print the conversion table that a schema was loaded with
    Show {
        schema: String,
        /// [default: each format that went into the schema]
        #[arg(long, value_name = "NAME")]
        format: Option<String>,
    },
    /// Find the mistakes in a conversion table, and the rules that export cannot reverse
    Check {
        #[arg(value_name = "FILE|NAME")]
        mapping: String,
        /// The schema to check it against [default: the conversion table's]
        #[arg(long, value_name = "NAME")]
        schema: Option<String>,
    },
    /// List the shipped conversion tables, or print one to start from
    List { name: Option<String> },
    /// Print the JSON Schema of conversion tables, for editors
    Schema,
}

/// Returns the exit status.
pub fn mapping(flags: MappingFlags, database: &DatabaseFlag) -> Result<u8> {
    match flags.command {
        MappingCommand::Infer { files, reading } => return infer(&files, reading),
        MappingCommand::Check { mapping, schema } => {
            return check(&mapping, schema.as_deref(), database);
        }
        MappingCommand::Show { schema, format } => {
            let mut session = database.open_for_reading()?;
            console::say(mappings::show(&mut session, &schema, format.as_deref())?)?;
        }
        MappingCommand::List { name: Some(name) } => {
            console::say(Document::open(&name, Path::new(""))?.text())?;
        }
        MappingCommand::List { name: None } => list_shipped()?,
        MappingCommand::Schema => console::say(format_args!("{:#}", json_schema()))?,
    }
    Ok(DONE)
}

fn list_shipped() -> Result<()> {
    for (name, table) in shipped() {
        let description = table.description.unwrap_or_default();
        console::say(format_args!("{name:12}{:8}{description}", table.format))?;
    }
    Ok(())
}

fn infer(paths: &[PathBuf], reading: ReadingFlags) -> Result<u8> {
    let options = reading.into_options()?;
    if let Some(folder) = paths.iter().find(|path| path.is_dir()) {
        return Err(Failure::at_path(folder, &ErrorKind::IsADirectory.into()));
    }
    let mut files = Vec::new();
    for path in paths {
        files.push((import::open(path)?, path.display().to_string()));
    }
    let inferred = console::with_progress(|progress| mappings::infer(&files, &options, progress));
    let proposal = match inferred {
        Ok(proposal) => proposal,
        Err(Failure::Refused(problems)) => {
            report_by_file(&problems);
            return Ok(REFUSED);
        }
        Err(failure) => return Err(failure),
    };
    if let Some(guess) = proposal.guess {
        console::warn(format_args!("note: review `file:` in the table. {guess}"));
    }
    console::say(proposal.yaml)?;
    Ok(DONE)
}

/// Here a problem's `file` is the sample that it was found in, and not a member of an archive.
fn report_by_file(problems: &Problems) {
    for mut problem in problems.listed().iter().cloned() {
        let file = problem.file.take();
        console::warn(Diagnostic {
            file: file.as_deref(),
            problem: &problem,
            excerpt: None,
        });
    }
}

fn check(name: &str, schema: Option<&str>, database: &DatabaseFlag) -> Result<u8> {
    let mut document = Document::open(name, Path::new(""))?;
    let database_failure = mappings::check(&mut document, schema, database.parse());
    if !document.findings.is_empty() {
        console::warn(document.report());
    }
    if let Some(failure) = database_failure {
        console::warn(format_args!(
            "note: not checked against the database: {}",
            Inert(&failure.to_string())
        ));
    }
    let mistakes = document.count(Severity::Error);
    let warnings = document.count(Severity::Warning);
    console::say(format_args!(
        "{name}: {}, {}",
        plural(mistakes as u64, "mistake"),
        plural(warnings as u64, "warning")
    ))?;
    Ok(if mistakes == 0 { DONE } else { WRONG_USAGE })
}
