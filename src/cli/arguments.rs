//! The commands. Each one's flags are beside its code.

use clap::{Parser, Subcommand};

use super::{checkouts, export, generate, history, import, mapping, run};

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
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Watch folders, run scheduled exports and serve the status page
    Run(run::Run),
    /// Apply files now
    Import(import::Import),
    /// Validate files; needs no database
    Check(import::Check),
    /// Write tables to a file
    Export(export::Export),
    /// Infer, show, check and list conversion tables
    Mapping(mapping::Mapping),
    /// List the deliveries
    Log(history::Log),
    /// List what a delivery changed, value by value
    Show(history::Show),
    /// Revert a delivery, as a new delivery
    Undo(history::Undo),
    /// Delete old history that no feed or open check-out needs
    Prune(history::Prune),
    /// List the feeds, or drop one
    Feeds(history::Feeds),
    /// Lock features and write them for a subcontractor
    Checkout(checkouts::Checkout),
    /// Apply a returned file and release its locks
    Checkin(import::Checkin),
    /// List who holds what
    Checkouts(checkouts::List),
    /// Release a check-out's locks
    Release(checkouts::Release),
    #[command(subcommand, hide = true)]
    Generate(generate::Generate),
}

/// Reads `NAME=VALUE`.
pub fn pair(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()))
        .ok_or_else(|| "expected NAME=VALUE".to_owned())
}
