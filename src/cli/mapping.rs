//! `mapping`: commands for the authors of conversion tables.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::import::{self, Reading};
use super::{Connection, console};
use crate::failure::{Failure, Result};
use crate::job::mappings;
use crate::job::text::{Diagnostic, Inert};
use crate::mapping::{Document, json_schema, shipped};
use crate::model::Severity;

#[derive(Args)]
pub struct Mapping {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Propose a conversion table for sample files; needs no database
    Infer {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        reading: Reading,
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

pub fn mapping(arguments: Mapping, connection: &Connection) -> Result<u8> {
    match arguments.action {
        Action::Infer { files, reading } => return infer(&files, reading),
        Action::Show { schema, format } => console::say(mappings::show(
            &mut connection.open_for_reading()?,
            &schema,
            format.as_deref(),
        )?),
        Action::Check { mapping, schema } => return check(&mapping, schema.as_deref(), connection),
        Action::List { name: Some(name) } => {
            console::say(Document::open(&name, Path::new(""))?.text())
        }
        Action::List { name: None } => shipped().try_for_each(|(name, table)| {
            console::say(format_args!(
                "{name:12}{:8}{}",
                table.format,
                table.description.unwrap_or_default()
            ))
        }),
        Action::Schema => console::say(format_args!("{:#}", json_schema())),
    }
    .map(|()| 0)
}

fn infer(paths: &[PathBuf], reading: Reading) -> Result<u8> {
    let options = reading.options()?;
    if let Some(folder) = paths.iter().find(|path| path.is_dir()) {
        return Err(Failure::at_path(folder, &ErrorKind::IsADirectory.into()));
    }
    let files = paths
        .iter()
        .map(|path| Ok((import::open(path)?, path.display().to_string())));
    let files = files.collect::<Result<Vec<_>>>()?;
    let proposal =
        match console::with_progress(|progress| mappings::infer(&files, &options, progress)) {
            Err(Failure::Refused(problems)) => {
                for mut problem in problems.listed().iter().cloned() {
                    console::warn(Diagnostic {
                        file: problem.file.take().as_deref(),
                        problem: &problem,
                        excerpt: None,
                    });
                }
                return Ok(1);
            }
            other => other?,
        };
    if let Some(guess) = proposal.guess {
        console::warn(format_args!("note: review `file:` in the table. {guess}"));
    }
    console::say(proposal.yaml).map(|()| 0)
}

fn check(name: &str, schema: Option<&str>, connection: &Connection) -> Result<u8> {
    let mut document = Document::open(name, Path::new(""))?;
    let unasked = mappings::check(&mut document, schema, || connection.open_for_reading());
    if !document.findings.is_empty() {
        console::warn(document.report());
    }
    if let Some(why) = unasked {
        console::warn(format_args!(
            "note: not checked against the database: {}",
            Inert(&why.to_string())
        ));
    }
    let [mistakes, warnings] =
        [Severity::Error, Severity::Warning].map(|severity| document.count(severity));
    let counted = |count, what| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    console::say(format_args!(
        "{name}: {}, {}",
        counted(mistakes, "mistake"),
        counted(warnings, "warning")
    ))?;
    Ok(if mistakes == 0 { 0 } else { 2 })
}
