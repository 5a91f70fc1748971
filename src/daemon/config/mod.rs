//! The configuration file, checked and ready for use.
//!
//! [`source`] reads the YAML into the structs of [`keys`], whose [`values`] check themselves. Those
//! become the [`Config`] here: defaults filled in, paths made absolute, conversion tables loaded.
//! Every [`mistake`] is told with its line.

mod keys;
mod mistake;
mod source;
#[cfg(test)]
mod tests;
mod values;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use wildmatch::WildMatch;

pub use source::ConfigSource;

use super::command::EventCommand;
use super::logging::LogFormat;
use super::schedule::{OutputPattern, Timetable};
use crate::failure::{Failure, Result};
use crate::job::Database;
use crate::job::export::ExportOptions;
use crate::job::import::ImportOptions;

pub struct Config {
    /// Where relative paths start.
    pub base: PathBuf,
    pub database: Database,
    pub http: Option<SocketAddr>,
    pub log_format: LogFormat,
    pub folders: Vec<FolderConfig>,
    pub exports: Vec<ExportConfig>,
}

pub struct FolderConfig {
    pub name: String,
    pub path: PathBuf,
    pub options: ImportOptions,
    /// The conversion table, as the configuration names it.
    pub mapping: Option<String>,
    /// How long a file must stay as it is before it is taken.
    pub settle: Duration,
    /// The time between two scans.
    pub scan: Duration,
    /// How long an incomplete or unreadable file must stay as it is before it is refused.
    pub patience: Duration,
    /// Whether later files wait after a refusal.
    pub hold: bool,
    /// How often a file may end the process.
    pub tries: u64,
    /// Further names that are no deliveries, in lower case.
    pub ignore: Vec<WildMatch>,
    pub command: Option<EventCommand>,
}

pub struct ExportConfig {
    pub name: String,
    pub timetable: Timetable,
    pub output: OutputPattern,
    pub overwrite: bool,
    /// The age at which the export's files are deleted.
    pub expire: Option<Duration>,
    pub options: ExportOptions,
    /// Where the rows are read, if not in the daemon's own database.
    pub database: Option<Database>,
    pub command: Option<EventCommand>,
}

impl FolderConfig {
    /// `None` when each file goes to its format's schema.
    pub fn schema(&self) -> Option<&str> {
        match &self.options.schema {
            Some(schema) => Some(schema),
            None => self.options.reading.mapping.as_ref()?.schema.as_deref(),
        }
    }
}

impl Config {
    fn add_folder(&mut self, folder: FolderConfig) -> Result<()> {
        let path = real_path(&folder.path);
        for other in &self.folders {
            let same_key = if other.name == folder.name {
                "name"
            } else if real_path(&other.path) == path {
                "path"
            } else {
                continue;
            };
            let message = format!("folder {} has this {same_key} already", other.name);
            return Err(Failure::Usage(message));
        }
        self.folders.push(folder);
        Ok(())
    }

    fn add_export(&mut self, export: ExportConfig) -> Result<()> {
        if self.exports.iter().any(|other| other.name == export.name) {
            return Err(Failure::Usage(format!(
                "there is already an export named {}",
                export.name
            )));
        }
        self.exports.push(export);
        Ok(())
    }

    pub(super) fn folder(&self, name: &str) -> Result<&FolderConfig> {
        find_named("folder", name, &self.folders, |folder| &folder.name)
    }

    pub(super) fn export(&self, name: &str) -> Result<&ExportConfig> {
        find_named("export", name, &self.exports, |export| &export.name)
    }
}

/// Without links, if the folder exists.
fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn find_named<'a, T>(
    kind: &str,
    name: &str,
    all: &'a [T],
    name_of: impl Fn(&T) -> &str,
) -> Result<&'a T> {
    if let Some(found) = all.iter().find(|item| name_of(item) == name) {
        return Ok(found);
    }
    let known: Vec<_> = all.iter().map(name_of).collect();
    Err(Failure::Usage(format!(
        "the configuration has no {kind} named {name}; it has [{}]",
        known.join(", ")
    )))
}
