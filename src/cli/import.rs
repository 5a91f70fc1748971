//! `import`, `check` and `checkin`: the commands that take files and give receipts.
//!
//! Each file is a job of its own. A refused one stops none of the others, and makes the exit status
//! 1.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value as Json;

use super::arguments::{load_mapping, parse_pair};
use super::console::OutputStyle;
use super::{DONE, DatabaseFlag, REFUSED, console};
use crate::failure::{Failure, Result};
use crate::format::Limits;
use crate::job::check::ReadingOptions;
use crate::job::checkin::Request;
use crate::job::import::{ChangeKind, Delivered, ImportOptions, Mode, Permit};
use crate::job::receipt::{Receipt, Status};
use crate::job::{self, Progress};
use crate::mapping::spec::FileRules;

#[derive(Args)]
#[command(next_help_heading = "How the file is read")]
pub struct ReadingFlags {
    /// A conversion table, or the name of a shipped one [default: the schema's own]
    #[arg(long, value_name = "FILE|NAME")]
    mapping: Option<String>,
    /// The coordinate system [default: what the file says]
    #[arg(long, value_name = "N")]
    srid: Option<i32>,
    /// [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// [default: detected]
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// Multiply the coordinates: 0.001 for millimetres
    #[arg(long, value_name = "FACTOR")]
    scale: Option<f64>,
    /// The file has its axes the other way round
    #[arg(long)]
    swap_axes: bool,
    /// The file has its coordinates with the opposite sign
    #[arg(long)]
    negate: bool,
    /// A choice that the format's specification leaves open
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = parse_pair)]
    settings: Vec<(String, String)>,
    /// Change a limit, such as vertices=2000000
    #[arg(long = "limit", value_name = "NAME=N", value_parser = parse_pair)]
    limits: Vec<(String, String)>,
}

impl ReadingFlags {
    pub fn into_options(self) -> Result<ReadingOptions> {
        let mapping = load_mapping(self.mapping.as_deref())?;
        let limits = parse_limits(self.limits)?;
        let file_rules = FileRules {
            srid: self.srid,
            scale: self.scale,
            swap_axes: self.swap_axes,
            negate: self.negate,
            settings: self.settings.into_iter().collect(),
        };
        ReadingOptions::new(
            mapping,
            file_rules,
            self.format.as_deref(),
            self.encoding.as_deref(),
            limits,
        )
    }
}

/// Goes by way of JSON, so that the names and values are checked as in a configuration file.
fn parse_limits(pairs: Vec<(String, String)>) -> Result<Limits> {
    let mut limits = serde_json::Map::new();
    for (name, text) in pairs {
        let value = match text.parse::<u64>() {
            Ok(number) => Json::from(number),
            Err(_) => Json::from(text),
        };
        limits.insert(name, value);
    }
    serde_json::from_value(Json::Object(limits))
        .map_err(|error| Failure::Usage(format!("--limit: {error}")))
}

#[derive(Args)]
pub struct ImportFlags {
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// [default: the conversion table's, else the format's name]
    #[arg(long, value_name = "NAME")]
    schema: Option<String>,
    /// Whose identifiers these are; may hold {file}, {prefix} and {header.NAME}
    #[arg(long, value_name = "NAME")]
    source: Option<String>,
    #[arg(long, value_enum, default_value_t)]
    mode: Mode,
    /// Refuse a file that would change other tables
    #[arg(long, value_name = "T,…", value_delimiter = ',')]
    tables: Option<Vec<String>>,
    /// Refuse a file that would make other kinds of change
    #[arg(long, value_name = "KIND,…", value_delimiter = ',')]
    allow: Option<Vec<ChangeKind>>,
    /// Refuse a file that would overwrite what people have edited
    #[arg(long)]
    protect_edits: bool,
    /// Apply a duplicate, a sync that deletes most features, new official identifiers for most, or
    /// a change to another source's feature
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    applying: ApplyingFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

#[derive(Args)]
struct ApplyingFlags {
    /// Do all but commit
    #[arg(long)]
    dry_run: bool,
    /// Print each receipt as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct CheckFlags {
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Print each receipt as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

#[derive(Args)]
pub struct CheckinFlags {
    file: PathBuf,
    /// [default: the one that the file's mark, name or keys point to]
    #[arg(long, value_name = "NAME")]
    checkout: Option<String>,
    /// Deliver a part, and keep the locks
    #[arg(long)]
    keep: bool,
    /// Apply a whole file that deletes most of the check-out, or one that cannot be fully checked
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    applying: ApplyingFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// Returns the exit status, as do the other commands here.
pub fn import(flags: ImportFlags, database: &DatabaseFlag) -> Result<u8> {
    if let Some(source) = &flags.source {
        job::import::check_source(source)?;
    }
    if let Some(schema) = &flags.schema {
        job::check_schema_name(schema)?;
    }
    let options = ImportOptions {
        reading: flags.reading.into_options()?,
        schema: flags.schema,
        source: flags.source,
        mode: flags.mode,
        force: flags.force,
        protect_edits: flags.protect_edits,
        permit: Permit {
            tables: flags.tables,
            changes: flags.allow,
        },
        ..ImportOptions::default()
    };
    apply(&flags.files, options, &flags.applying, database)
}

pub fn checkin(flags: CheckinFlags, database: &DatabaseFlag) -> Result<u8> {
    let options = ImportOptions {
        reading: flags.reading.into_options()?,
        checkin: Request::of(flags.checkout, flags.keep),
        force: flags.force,
        ..ImportOptions::default()
    };
    apply(&[flags.file], options, &flags.applying, database)
}

fn apply(
    paths: &[PathBuf],
    mut options: ImportOptions,
    flags: &ApplyingFlags,
    database: &DatabaseFlag,
) -> Result<u8> {
    options.dry_run = flags.dry_run;
    require_files(paths)?;
    let mut session = database.open()?;
    let style = OutputStyle::from_json_flag(flags.json);
    for_each_file(paths, style, |file, name, progress| {
        let delivered = Delivered {
            file,
            name,
            ticket: None,
        };
        job::import::import(&mut session, delivered, &options, progress)
    })
}

pub fn check(flags: CheckFlags) -> Result<u8> {
    let options = flags.reading.into_options()?;
    require_files(&flags.files)?;
    let style = OutputStyle::from_json_flag(flags.json);
    for_each_file(&flags.files, style, |file, name, progress| {
        job::check::check(file, name, &options, progress)
    })
}

/// A mistyped name stops the command before the files ahead of it are applied.
fn require_files(paths: &[PathBuf]) -> Result<()> {
    for path in paths {
        let metadata = path
            .metadata()
            .map_err(|error| Failure::at_path(path, &error))?;
        if metadata.is_dir() {
            let message = format!("{} is a folder; name the files in it", path.display());
            return Err(Failure::Usage(message));
        }
    }
    Ok(())
}

/// Opens a file. A pipe is copied first, since a file is read more than once.
pub fn open(path: &Path) -> Result<File> {
    let file = File::open(path).map_err(|error| Failure::at_path(path, &error))?;
    if file.metadata()?.is_file() {
        return Ok(file);
    }
    // One byte past the limit is enough to have the file refused.
    let mut content = file.take(Limits::default().file_size + 1);
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut content, &mut copy)?;
    Ok(copy)
}

/// Gives each file and its name to `work`, and prints the receipt.
fn for_each_file(
    paths: &[PathBuf],
    style: OutputStyle,
    mut work: impl FnMut(&File, &str, Progress<'_>) -> Result<Receipt>,
) -> Result<u8> {
    let mut status = DONE;
    for path in paths {
        let file = open(path)?;
        let name = path.file_name().unwrap_or(path.as_os_str());
        let name = name.to_string_lossy();
        let receipt = console::with_progress(|progress| work(&file, &name, progress))?;
        if print_receipt(&receipt, style)? == REFUSED {
            status = REFUSED;
        }
    }
    Ok(status)
}

/// Returns the exit status that the receipt calls for.
pub fn print_receipt(receipt: &Receipt, style: OutputStyle) -> Result<u8> {
    style.say(receipt)?;
    match receipt.status {
        Status::Refused => Ok(REFUSED),
        _ => Ok(DONE),
    }
}
