//! `run`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use super::export::print_report;
use super::{Connection, console};
use crate::daemon::{self, Config, LogFormat, Source};
use crate::failure::Result;
use crate::job::text::plural;

#[derive(Args)]
#[command(group = ArgGroup::new("instead").args(["check", "export", "resume"]))]
pub struct Run {
    /// [default: ./geobridge.yaml if there is one, else /etc/geobridge/geobridge.yaml]
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Verify the configuration, its folders and conversion tables and the database, and exit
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

pub fn run(arguments: Run, connection: &Connection) -> Result<u8> {
    let source = Source::new(arguments.config, connection.given.clone());
    if let Some(name) = &arguments.export {
        let config = source.load()?;
        print_report(
            &console::with_progress(|progress| daemon::export_now(&config, name, progress))?,
            arguments.json,
        )?;
    } else if let Some(name) = &arguments.resume {
        let was_held = daemon::resume(&source.load()?, name)?;
        console::say(format_args!(
            "folder {name} {}",
            if was_held { "goes on" } else { "was not held" }
        ))?;
    } else if arguments.check {
        check(&source, &source.load()?)?;
    } else {
        daemon::run(&source, arguments.log_format)?;
    }
    Ok(0)
}

fn check(source: &Source, config: &Config) -> Result<()> {
    daemon::check(config)?;
    let (folders, exports) = (
        plural(config.folders.len() as u64, "folder"),
        plural(config.exports.len() as u64, "export"),
    );
    console::say(format_args!(
        "{} is in order: {folders}, {exports}, {}",
        source.path.display(),
        config.database
    ))
}
