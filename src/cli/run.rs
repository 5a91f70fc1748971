//! `run`, which starts the daemon.
//!
//! With `--check`, `--export` or `--resume` it reads the same configuration, does that one thing,
//! and exits.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::console::OutputStyle;
use super::export::print_report;
use super::{DatabaseFlag, console};
use crate::daemon::{self, ConfigSource, LogFormat};
use crate::failure::Result;
use crate::job::doctor::DiagnosisText;
use crate::job::text::plural;

#[derive(Args)]
#[command(group = ArgGroup::new("instead").args(["check", "export", "resume"]))]
pub struct RunFlags {
    /// [default: ./geobridge.yaml if there is one, else /etc/geobridge/geobridge.yaml]
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Verify the configuration, its folders and conversion tables and the database, as `doctor`
    /// does too, and exit
    #[arg(long)]
    check: bool,
    /// Run this configured export now, and exit
    #[arg(long, value_name = "NAME")]
    export: Option<String>,
    /// Print the export's report as one line of JSON
    #[arg(long, requires = "export")]
    json: bool,
    /// Let this held folder go on without its refused file, and exit
    #[arg(long, value_name = "FOLDER")]
    resume: Option<String>,
    /// [default: the configuration's, else text]
    #[arg(long, value_enum, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
}

pub fn run(flags: RunFlags, database: &DatabaseFlag) -> Result<()> {
    let source = ConfigSource::new(flags.config, database.given.clone());
    if let Some(name) = &flags.export {
        export_now(&source, name, OutputStyle::from_json_flag(flags.json))
    } else if let Some(folder) = &flags.resume {
        resume(&source, folder)
    } else if flags.check {
        check(&source)
    } else {
        daemon::run(&source, flags.log_format)
    }
}

fn export_now(source: &ConfigSource, name: &str, style: OutputStyle) -> Result<()> {
    let config = source.load()?;
    let report = console::with_progress(|progress| daemon::export_now(&config, name, progress))?;
    print_report(&report, style)
}

fn resume(source: &ConfigSource, folder: &str) -> Result<()> {
    let was_held = daemon::resume(&source.load()?, folder)?;
    if was_held {
        console::say(format_args!("folder {folder} goes on"))
    } else {
        console::say(format_args!("folder {folder} was not held"))
    }
}

fn check(source: &ConfigSource) -> Result<()> {
    let config = source.load()?;
    for diagnosis in daemon::check(&config)? {
        console::warn(DiagnosisText(&diagnosis));
    }
    console::say(format_args!(
        "{} is in order: {}, {}, {}",
        source.path.display(),
        plural(config.folders.len() as u64, "folder"),
        plural(config.exports.len() as u64, "export"),
        config.database
    ))
}
