//! `import`, `check` and `checkin`: commands that take files and give receipts.

use std::fs::File;
use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::pair;
use super::{Connection, console};
use crate::failure::{Failure, Result};
use crate::format::Limits;
use crate::job::check::ReadingOptions;
use crate::job::checkin::Request;
use crate::job::import::{ChangeKind, Delivered, ImportOptions, Mode, Permit};
use crate::job::receipt::{Receipt, Status};
use crate::job::{self, Progress};
use crate::mapping;
use crate::mapping::spec::FileRules;

#[derive(Args)]
#[command(next_help_heading = "How the file is read")]
pub struct Reading {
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
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = pair)]
    settings: Vec<(String, String)>,
    /// Change a limit, such as vertices=2000000
    #[arg(long = "limit", value_name = "NAME=N", value_parser = pair)]
    limits: Vec<(String, String)>,
}

impl Reading {
    pub fn options(self) -> Result<ReadingOptions> {
        let Self {
            srid,
            scale,
            swap_axes,
            negate,
            ..
        } = self;
        let file = FileRules {
            srid,
            scale,
            swap_axes,
            negate,
            settings: self.settings.into_iter().collect(),
        };
        let mapping = self
            .mapping
            .map(|name| mapping::load(&name, Path::new("")))
            .transpose()?;
        let number = |(name, value): (String, String)| {
            (
                name,
                value
                    .parse::<u64>()
                    .map_or_else(|_| value.into(), serde_json::Value::from),
            )
        };
        let limits: Limits = serde_json::from_value(
            self.limits
                .into_iter()
                .map(number)
                .collect::<serde_json::Map<_, _>>()
                .into(),
        )
        .map_err(|error| Failure::Usage(format!("--limit: {error}")))?;
        ReadingOptions::new(
            mapping,
            file,
            self.format.as_deref(),
            self.encoding.as_deref(),
            limits,
        )
    }
}

#[derive(Args)]
pub struct Import {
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
    #[command(flatten)]
    applying: Applying,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
struct Applying {
    /// Do all but commit
    #[arg(long)]
    dry_run: bool,
    /// Apply a duplicate, an older state, or a change to most features
    #[arg(long)]
    force: bool,
    /// Print each receipt as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct Check {
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Print each receipt as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
pub struct Checkin {
    file: PathBuf,
    /// [default: the one that the file's name or keys point to]
    #[arg(long, value_name = "NAME")]
    checkout: Option<String>,
    /// Deliver a part, and keep the locks
    #[arg(long)]
    keep: bool,
    #[command(flatten)]
    applying: Applying,
    #[command(flatten)]
    reading: Reading,
}

pub fn import(arguments: Import, connection: &Connection) -> Result<u8> {
    let Import {
        files,
        schema,
        source,
        mode,
        tables,
        allow,
        applying,
        reading,
    } = arguments;
    source
        .as_deref()
        .map(job::import::check_source)
        .transpose()?;
    schema.as_deref().map(job::check_schema_name).transpose()?;
    let permit = Permit {
        tables,
        changes: allow,
    };
    apply(
        &files,
        ImportOptions {
            reading: reading.options()?,
            schema,
            source,
            mode,
            permit,
            ..ImportOptions::default()
        },
        &applying,
        connection,
    )
}

pub fn checkin(arguments: Checkin, connection: &Connection) -> Result<u8> {
    let Checkin {
        file,
        checkout,
        keep,
        applying,
        reading,
    } = arguments;
    let options = ImportOptions {
        reading: reading.options()?,
        checkin: Request::of(checkout, keep),
        ..ImportOptions::default()
    };
    apply(&[file], options, &applying, connection)
}

fn apply(
    files: &[PathBuf],
    options: ImportOptions,
    applying: &Applying,
    connection: &Connection,
) -> Result<u8> {
    let options = ImportOptions {
        dry_run: applying.dry_run,
        force: applying.force,
        ..options
    };
    files.iter().try_for_each(|path| require_readable(path))?;
    let mut session = connection.open()?;
    for_each_file(files, applying.json, |file, name, progress| {
        job::import::import(
            &mut session,
            Delivered {
                file,
                name,
                ticket: None,
            },
            &options,
            progress,
        )
    })
}

pub fn check(arguments: Check) -> Result<u8> {
    let options = arguments.reading.options()?;
    arguments
        .files
        .iter()
        .try_for_each(|path| require_readable(path))?;
    for_each_file(&arguments.files, arguments.json, |file, name, progress| {
        job::check::check(file, name, &options, progress)
    })
}

/// A mistyped name stops the command before the files ahead of it are applied.
fn require_readable(path: &Path) -> Result<()> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => Err(Failure::Usage(format!(
            "{} is a folder; name the files in it",
            path.display()
        ))),
        other => other
            .map(drop)
            .map_err(|error| Failure::at_path(path, &error)),
    }
}

/// Opens a file. A pipe is copied first, since a file is read more than once.
pub fn open(path: &Path) -> Result<File> {
    let mut file = File::open(path).map_err(|error| Failure::at_path(path, &error))?;
    if file.metadata()?.is_file() {
        return Ok(file);
    }
    let mut copy = tempfile::tempfile()?;
    std::io::copy(
        &mut std::io::Read::take(&mut file, Limits::default().file_size + 1),
        &mut copy,
    )?;
    Ok(copy)
}

fn for_each_file(
    files: &[PathBuf],
    json: bool,
    mut work: impl FnMut(&File, &str, Progress<'_>) -> Result<Receipt>,
) -> Result<u8> {
    let mut status = 0;
    for path in files {
        let (file, name) = (
            open(path)?,
            path.file_name()
                .unwrap_or(path.as_os_str())
                .to_string_lossy(),
        );
        status |= print_receipt(
            &console::with_progress(|progress| work(&file, &name, progress))?,
            json,
        )?;
    }
    Ok(status)
}

/// Returns the exit status.
pub fn print_receipt(receipt: &Receipt, json: bool) -> Result<u8> {
    if json {
        console::say_json(receipt)?;
    } else {
        console::say(receipt)?;
    }
    Ok(u8::from(receipt.status == Status::Refused))
}
