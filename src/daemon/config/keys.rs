//! The configuration as it is written, and what its keys mean.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use serde_saphyr::Spanned;
use wildmatch::WildMatch;

use super::values::{Age, Bbox, CronText, Name, OneOrList, Time, Zone};
use super::{Export, Folder};
use crate::daemon::command::Command;
use crate::daemon::logging::LogFormat;
use crate::daemon::schedule::{Output, Timetable};
use crate::failure::{Failure, Result};
use crate::format::{Limits, Settings};
use crate::job;
use crate::job::check::ReadingOptions;
use crate::job::checkin::Request;
use crate::job::export::{Changes, ExportOptions, Selection};
use crate::job::import::{ChangeKind, ImportOptions, Mode, Permit};
use crate::mapping::spec::FileRules;
use crate::mapping::{self, Mapping};
use crate::store::connect::Database;
use crate::store::scan::Filter;

const SETTLE: Duration = Duration::from_secs(2);
const SCAN: Duration = Duration::from_secs(2);
/// The default patience is this many times `settle`, and at least as many seconds.
const PATIENCE: u32 = 15;
const TRIES: u64 = 5;
const COMMAND_TIMEOUT: Duration = Duration::from_mins(1);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    pub database: Option<Spanned<String>>,
    pub http: Option<Spanned<String>>,
    #[serde(default)]
    pub log_format: LogFormat,
    command: Option<OneOrList<String>>,
    command_timeout: Option<Time>,
    limits: Option<Limits>,
    pub folders: Option<Vec<Spanned<FolderKeys>>>,
    pub exports: Option<Vec<Spanned<ExportKeys>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(clippy::struct_excessive_bools, reason = "each is a flag of `import`")]
pub struct FolderKeys {
    name: Name,
    path: PathBuf,
    settle: Option<Time>,
    scan: Option<Time>,
    patience: Option<Time>,
    #[serde(default)]
    hold: bool,
    tries: Option<NonZeroU64>,
    ignore: Option<OneOrList<String>>,
    command: Option<OneOrList<String>>,
    schema: Option<String>,
    source: Option<String>,
    #[serde(default)]
    mode: Mode,
    #[serde(default)]
    force: bool,
    #[serde(default, alias = "dry-run")]
    dry_run: bool,
    tables: Option<OneOrList<String>>,
    allow: Option<OneOrList<ChangeKind>>,
    mapping: Option<String>,
    srid: Option<i32>,
    encoding: Option<String>,
    format: Option<String>,
    scale: Option<f64>,
    #[serde(default, alias = "swap-axes")]
    swap_axes: bool,
    #[serde(default)]
    negate: bool,
    #[serde(default, alias = "setting")]
    settings: Settings,
    #[serde(alias = "limit")]
    limits: Option<Limits>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExportKeys {
    name: Name,
    schedule: Option<CronText>,
    timezone: Option<Zone>,
    output: String,
    #[serde(default)]
    overwrite: bool,
    expire: Option<Age>,
    database: Option<String>,
    command: Option<OneOrList<String>>,
    format: String,
    #[serde(default)]
    differential: bool,
    feed: Option<String>,
    since: Option<String>,
    #[serde(default)]
    strict: bool,
    schema: Option<String>,
    mapping: Option<String>,
    #[serde(alias = "tables")]
    table: Option<OneOrList<String>>,
    source: Option<String>,
    bbox: Option<Bbox>,
    within: Option<String>,
    #[serde(rename = "where")]
    condition: Option<String>,
    srid: Option<i32>,
    #[serde(default, alias = "setting")]
    settings: Settings,
}

/// What every folder and export gets from the top of the file.
pub struct Shared<'a> {
    file: &'a File,
    /// Where relative paths start.
    base: &'a Path,
}

impl File {
    pub fn shared<'a>(&'a self, base: &'a Path) -> Shared<'a> {
        Shared { file: self, base }
    }
}

impl Shared<'_> {
    /// A text is a line for the shell, a list is a program with its arguments, and an empty list is
    /// no command.
    fn command(&self, own: Option<&OneOrList<String>>) -> Option<Command> {
        let (program, arguments) = match own.or(self.file.command.as_ref())? {
            OneOrList::One(line) => ("/bin/sh", vec!["-c".to_owned(), line.clone()]),
            OneOrList::List(words) => (words.first()?.as_str(), words[1..].to_vec()),
        };
        Some(Command {
            program: if program.contains('/') {
                self.base.join(program)
            } else {
                program.into()
            },
            arguments,
            directory: self.base.to_owned(),
            timeout: Time::or(self.file.command_timeout, COMMAND_TIMEOUT),
        })
    }

    fn mapping(&self, name: Option<&str>) -> Result<Option<Mapping>> {
        name.map(|name| mapping::load(name, self.base)).transpose()
    }
}

/// Names in a list, or in a text with commas as on the command line.
fn names(given: &OneOrList<String>) -> Vec<String> {
    match given {
        OneOrList::One(text) => text.split(',').map(|name| name.trim().to_owned()).collect(),
        OneOrList::List(names) => names.clone(),
    }
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Failure::Usage(otherwise.to_owned()))
    }
}

impl FolderKeys {
    pub fn resolve(&self, shared: &Shared<'_>) -> Result<Folder> {
        let (settle, scan) = (Time::or(self.settle, SETTLE), Time::or(self.scan, SCAN));
        require(!self.path.as_os_str().is_empty(), "`path` is empty")?;
        require(!scan.is_zero(), "`scan` must be longer than 0s")?;
        let ignore = self.ignore.iter().flat_map(OneOrList::to_vec);
        Ok(Folder {
            name: self.name.0.clone(),
            path: shared.base.join(&self.path),
            options: self.import_options(shared)?,
            mapping: self.mapping.clone(),
            settle,
            scan,
            patience: Time::or(self.patience, settle.max(Duration::from_secs(1)) * PATIENCE),
            hold: self.hold,
            tries: self.tries.map_or(TRIES, NonZeroU64::get),
            ignore: ignore
                .map(|pattern| WildMatch::new(&pattern.to_lowercase()))
                .collect(),
            command: shared.command(self.command.as_ref()),
        })
    }

    fn import_options(&self, shared: &Shared<'_>) -> Result<ImportOptions> {
        self.schema
            .as_deref()
            .map(job::check_schema_name)
            .transpose()?;
        self.source
            .as_deref()
            .map(job::import::check_source)
            .transpose()?;
        let Self {
            srid,
            scale,
            swap_axes,
            negate,
            ..
        } = *self;
        let reading = ReadingOptions::new(
            shared.mapping(self.mapping.as_deref())?,
            FileRules {
                srid,
                scale,
                swap_axes,
                negate,
                settings: self.settings.clone(),
            },
            self.format.as_deref(),
            self.encoding.as_deref(),
            self.limits.or(shared.file.limits).unwrap_or_default(),
        )?;
        Ok(ImportOptions {
            reading,
            schema: self.schema.clone(),
            source: self.source.clone(),
            mode: self.mode,
            dry_run: self.dry_run,
            force: self.force,
            permit: Permit {
                tables: self.tables.as_ref().map(names),
                changes: self.allow.as_ref().map(OneOrList::to_vec),
            },
            checkin: Request::guess(),
            sender: Some(self.name.0.clone()),
        })
    }
}

impl ExportKeys {
    pub fn resolve(&self, shared: &Shared<'_>) -> Result<Export> {
        let options = ExportOptions {
            format: job::format_named(&self.format)?,
            selection: self.selection(shared)?,
            changes: self.changes()?,
            strict: self.strict,
        };
        let names_tables = self.schema.is_some()
            || self.mapping.is_some()
            || !options.format.conventions.has_own_tables();
        require(
            names_tables,
            "say which tables are meant, with `schema` or `mapping`",
        )?;
        if options.needs_primary() {
            require(
                !self.overwrite,
                "each file of a differential export is needed, so it cannot `overwrite`",
            )?;
            require(
                self.database.is_none(),
                "a differential export notes its position, so it takes no `database`",
            )?;
        }
        Ok(Export {
            name: self.name.0.clone(),
            timetable: Timetable::new(
                self.schedule.clone().map(|it| it.0),
                self.timezone.clone().map(|it| it.0),
            ),
            output: Output::new(shared.base, &self.output, &self.name.0)?,
            overwrite: self.overwrite,
            expire: self.expire.map(|time| time.0),
            options,
            database: self
                .database
                .as_deref()
                .map(|text| Database::parse(Some(text)))
                .transpose()?,
            command: shared.command(self.command.as_ref()),
        })
    }

    fn changes(&self) -> Result<Changes> {
        let feed = self
            .feed
            .clone()
            .or_else(|| self.differential.then(|| self.name.0.clone()));
        require(
            feed.is_none() || self.since.is_none(),
            "`since` goes with neither `differential` nor `feed`",
        )?;
        Ok(feed
            .map(Changes::Feed)
            .or(self.since.clone().map(Changes::Since))
            .unwrap_or_default())
    }

    fn selection(&self, shared: &Shared<'_>) -> Result<Selection> {
        job::check_settings(&self.settings)?;
        Ok(Selection {
            schema: self.schema.clone(),
            mapping: shared.mapping(self.mapping.as_deref())?,
            tables: self.table.as_ref().map(names).unwrap_or_default(),
            filter: Filter {
                source: self.source.clone(),
                bbox: self.bbox.as_ref().map(|bbox| bbox.0),
                within: self.within.clone(),
                condition: self.condition.clone(),
                ..Filter::default()
            },
            srid: self.srid,
            settings: self.settings.clone(),
        })
    }
}
