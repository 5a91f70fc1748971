//! The list of commands, and what their flags have in common.
//!
//! Each command's own flags are declared beside its code.

use std::path::Path;

use clap::{Parser, Subcommand};

use super::{checkouts, doctor, export, feeds, generate, history, import, mapping, run};
use crate::failure::Result;
use crate::mapping::Mapping;

const EXIT_STATUS: &str = "Exit status: 0 done; 1 the input was refused and nothing changed; \
    2 wrong usage or configuration; 3 a fault that may pass, such as an unreachable database.";

/// Keeps PostGIS in step with Czech gas XML, SWDE, TANGO and text SXF files
#[derive(Parser)]
#[command(name = "geobridge", version, after_help = EXIT_STATUS)]
pub struct Arguments {
    /// A connection URL or string [default: the configuration's, else the PG* variables]
    #[arg(
        long,
        global = true,
        env = "GEOBRIDGE_DATABASE",
        hide_env_values = true,
        value_name = "URL"
    )]
    pub database: Option<String>,
    #[command(subcommand)]
    pub command: CliCommand,
}

#[derive(Subcommand)]
pub enum CliCommand {
    /// Watch folders, run scheduled exports and serve the status page
    Run(run::RunFlags),
    /// Apply files now
    Import(import::ImportFlags),
    /// Validate files; needs no database
    Check(import::CheckFlags),
    /// Write tables to a file
    Export(export::ExportFlags),
    /// Infer, show, check and list conversion tables
    Mapping(mapping::MappingFlags),
    /// List the deliveries
    Log(history::LogFlags),
    /// List what a delivery changed, value by value
    Show(history::ShowFlags),
    /// Revert a delivery, as a new delivery
    Undo(history::UndoFlags),
    /// Delete old history that no feed or open check-out needs
    Prune(history::PruneFlags),
    /// List the feeds, add a table to one, or drop one
    Feeds(feeds::FeedsFlags),
    /// Lock features and write them for a subcontractor
    Checkout(checkouts::CheckoutFlags),
    /// Apply a returned file and release its locks
    Checkin(import::CheckinFlags),
    /// List who holds what
    Checkouts(checkouts::ListFlags),
    /// Release a check-out's locks
    Release(checkouts::ReleaseFlags),
    /// List what people have done to the tables, and what jobs would do about it; changes nothing
    Doctor(doctor::DoctorFlags),
    #[command(subcommand, hide = true)]
    Generate(generate::Generate),
}

/// Reads `NAME=VALUE`.
pub fn parse_pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

/// The conversion table that `--mapping` names, if it is given.
pub fn load_mapping(name: Option<&str>) -> Result<Option<Mapping>> {
    name.map(|name| crate::mapping::load(name, Path::new("")))
        .transpose()
}
