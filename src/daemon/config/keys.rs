//! The configuration as it is written, and what its keys mean.
//!
//! Each struct has a field for each key, so serde finds the unknown ones. Its `resolve` checks the
//! keys against each other, fills in defaults, and gives the options that the jobs take.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use serde_saphyr::Spanned;
use wildmatch::WildMatch;

use super::values::{
    BboxText, ConfigName, CronText, OneOrList, TimeOrSeconds, TimeWithUnit, ZoneName,
};
use super::{ExportConfig, FolderConfig};
use crate::daemon::command::EventCommand;
use crate::daemon::logging::LogFormat;
use crate::daemon::schedule::{OutputPattern, Timetable};
use crate::failure::{Failure, Result};
use crate::format::{Limits, Settings};
use crate::job;
use crate::job::Database;
use crate::job::check::ReadingOptions;
use crate::job::checkin::Request;
use crate::job::export::{Changes, ExportOptions, Filter, Selection};
use crate::job::import::{ChangeKind, ImportOptions, Mode, Permit};
use crate::mapping::spec::FileRules;
use crate::mapping::{self, Mapping};

const DEFAULT_SETTLE: Duration = Duration::from_secs(2);
const DEFAULT_SCAN: Duration = Duration::from_secs(2);
/// The default patience is this many times `settle`, and at least as many seconds.
const PATIENCE_IN_SETTLES: u32 = 15;
const DEFAULT_TRIES: u64 = 5;
const DEFAULT_COMMAND_TIMEOUT: Duration = Duration::from_mins(1);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConfigFile {
    pub database: Option<Spanned<String>>,
    pub http: Option<Spanned<String>>,
    #[serde(default)]
    pub log_format: LogFormat,
    command: Option<OneOrList<String>>,
    command_timeout: Option<TimeOrSeconds>,
    limits: Option<Limits>,
    pub folders: Option<Vec<Spanned<FolderKeys>>>,
    pub exports: Option<Vec<Spanned<ExportKeys>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(clippy::struct_excessive_bools, reason = "each is a flag of `import`")]
pub struct FolderKeys {
    name: ConfigName,
    path: PathBuf,
    settle: Option<TimeOrSeconds>,
    scan: Option<TimeOrSeconds>,
    patience: Option<TimeOrSeconds>,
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
    #[serde(default, alias = "protect-edits")]
    protect_edits: bool,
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
    name: ConfigName,
    schedule: Option<CronText>,
    timezone: Option<ZoneName>,
    output: String,
    #[serde(default)]
    overwrite: bool,
    expire: Option<TimeWithUnit>,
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
    bbox: Option<BboxText>,
    within: Option<String>,
    #[serde(rename = "where")]
    condition: Option<String>,
    srid: Option<i32>,
    #[serde(default, alias = "setting")]
    settings: Settings,
}

/// What every folder and export gets from the top of the file.
pub struct CommonKeys<'a> {
    file: &'a ConfigFile,
    /// Where relative paths start.
    base: &'a Path,
}

impl ConfigFile {
    pub fn common_keys<'a>(&'a self, base: &'a Path) -> CommonKeys<'a> {
        CommonKeys { file: self, base }
    }
}

impl CommonKeys<'_> {
    /// A text is a line for the shell, a list is a program with its arguments, and an empty list is
    /// no command.
    fn command(&self, own: Option<&OneOrList<String>>) -> Option<EventCommand> {
        let (program, arguments) = match own.or(self.file.command.as_ref())? {
            OneOrList::One(line) => ("/bin/sh", vec!["-c".to_owned(), line.clone()]),
            OneOrList::List(words) => (words.first()?.as_str(), words[1..].to_vec()),
        };
        let program = if program.contains('/') {
            self.base.join(program)
        } else {
            program.into()
        };
        Some(EventCommand {
            program,
            arguments,
            directory: self.base.to_owned(),
            timeout: TimeOrSeconds::or(self.file.command_timeout, DEFAULT_COMMAND_TIMEOUT),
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
    pub fn resolve(&self, common: &CommonKeys<'_>) -> Result<FolderConfig> {
        let settle = TimeOrSeconds::or(self.settle, DEFAULT_SETTLE);
        let scan = TimeOrSeconds::or(self.scan, DEFAULT_SCAN);
        let default_patience = settle.max(Duration::from_secs(1)) * PATIENCE_IN_SETTLES;
        require(!self.path.as_os_str().is_empty(), "`path` is empty")?;
        require(!scan.is_zero(), "`scan` must be longer than 0s")?;
        let ignore = self.ignore.iter().flat_map(OneOrList::to_vec);
        Ok(FolderConfig {
            name: self.name.0.clone(),
            path: common.base.join(&self.path),
            options: self.import_options(common)?,
            mapping: self.mapping.clone(),
            settle,
            scan,
            patience: TimeOrSeconds::or(self.patience, default_patience),
            hold: self.hold,
            tries: self.tries.map_or(DEFAULT_TRIES, NonZeroU64::get),
            ignore: ignore
                .map(|pattern| WildMatch::new(&pattern.to_lowercase()))
                .collect(),
            command: common.command(self.command.as_ref()),
        })
    }

    fn import_options(&self, common: &CommonKeys<'_>) -> Result<ImportOptions> {
        if let Some(schema) = &self.schema {
            job::check_schema_name(schema)?;
        }
        if let Some(source) = &self.source {
            job::import::check_source(source)?;
        }
        let file_rules = FileRules {
            srid: self.srid,
            scale: self.scale,
            swap_axes: self.swap_axes,
            negate: self.negate,
            settings: self.settings.clone(),
        };
        let reading = ReadingOptions::new(
            common.mapping(self.mapping.as_deref())?,
            file_rules,
            self.format.as_deref(),
            self.encoding.as_deref(),
            self.limits.or(common.file.limits).unwrap_or_default(),
        )?;
        Ok(ImportOptions {
            reading,
            schema: self.schema.clone(),
            source: self.source.clone(),
            mode: self.mode,
            dry_run: self.dry_run,
            force: self.force,
            protect_edits: self.protect_edits,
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
    pub fn resolve(&self, common: &CommonKeys<'_>) -> Result<ExportConfig> {
        let options = ExportOptions {
            format: job::format_named(&self.format)?.for_export()?,
            selection: self.selection(common)?,
            changes: self.changes()?,
            after: None,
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
        Ok(ExportConfig {
            name: self.name.0.clone(),
            timetable: Timetable::new(
                self.schedule.clone().map(|schedule| schedule.0),
                self.timezone.clone().map(|zone| zone.0),
            ),
            output: OutputPattern::new(common.base, &self.output, &self.name.0)?,
            overwrite: self.overwrite,
            expire: self.expire.map(|time| time.0),
            options,
            database: self.own_database()?,
            command: common.command(self.command.as_ref()),
        })
    }

    fn own_database(&self) -> Result<Option<Database>> {
        match &self.database {
            Some(text) => Ok(Some(Database::parse(Some(text))?)),
            None => Ok(None),
        }
    }

    fn changes(&self) -> Result<Changes> {
        let feed = match &self.feed {
            Some(feed) => Some(feed),
            None if self.differential => Some(&self.name.0),
            None => None,
        };
        match (feed, &self.since) {
            (Some(feed), None) => Ok(Changes::Feed(feed.clone())),
            (None, Some(since)) => Ok(Changes::Since(since.clone())),
            (None, None) => Ok(Changes::default()),
            (Some(_), Some(_)) => Err(Failure::Usage(
                "`since` goes with neither `differential` nor `feed`".to_owned(),
            )),
        }
    }

    fn selection(&self, common: &CommonKeys<'_>) -> Result<Selection> {
        job::check_settings(&self.settings)?;
        Ok(Selection {
            schema: self.schema.clone(),
            mapping: common.mapping(self.mapping.as_deref())?,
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
            terms: None,
        })
    }
}
