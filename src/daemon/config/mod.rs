//! The configuration file, checked and ready for use.

mod keys;
mod mistake;
#[cfg(test)]
mod tests;
mod values;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_saphyr::Spanned;
use wildmatch::WildMatch;

use super::command::Command;
use super::logging::LogFormat;
use super::schedule::{Output, Timetable};
use crate::failure::{Failure, Result};
use crate::job::export::ExportOptions;
use crate::job::import::ImportOptions;
use crate::store::connect::Database;

const SYSTEM_FILE: &str = "/etc/geobridge/geobridge.yaml";
const LOCAL_FILE: &str = "geobridge.yaml";

pub struct Config {
    /// Where relative paths start.
    pub base: PathBuf,
    pub database: Database,
    pub http: Option<SocketAddr>,
    pub log_format: LogFormat,
    pub folders: Vec<Folder>,
    pub exports: Vec<Export>,
}

pub struct Folder {
    pub name: String,
    pub path: PathBuf,
    pub options: ImportOptions,
    /// The conversion table, as the configuration names it.
    pub mapping: Option<String>,
    /// How long a file must stay as it is before it is taken.
    pub settle: Duration,
    pub scan: Duration,
    /// How long an incomplete or unreadable file must stay as it is before it is refused.
    pub patience: Duration,
    pub hold: bool,
    /// How often a file may end the process.
    pub tries: u64,
    /// In lower case.
    pub ignore: Vec<WildMatch>,
    pub command: Option<Command>,
}

pub struct Export {
    pub name: String,
    pub timetable: Timetable,
    pub output: Output,
    pub overwrite: bool,
    pub expire: Option<Duration>,
    pub options: ExportOptions,
    /// Where the rows are read, if not in the daemon's own database.
    pub database: Option<Database>,
    pub command: Option<Command>,
}

impl Folder {
    /// `None` when each file goes to its format's schema.
    pub fn schema(&self) -> Option<&str> {
        self.options
            .schema
            .as_deref()
            .or_else(|| self.options.reading.mapping.as_ref()?.schema.as_deref())
    }
}

/// Where the configuration comes from, at the start and at each reload.
pub struct Source {
    pub path: PathBuf,
    /// From the flag or the environment, which come before the file.
    database: Option<String>,
}

impl Source {
    pub fn new(path: Option<PathBuf>, database: Option<String>) -> Self {
        let default = || {
            PathBuf::from(if Path::new(LOCAL_FILE).exists() {
                LOCAL_FILE
            } else {
                SYSTEM_FILE
            })
        };
        Self {
            path: path.unwrap_or_else(default),
            database: database.filter(|text| !text.is_empty()),
        }
    }

    pub fn load(&self) -> Result<Config> {
        let bytes =
            std::fs::read(&self.path).map_err(|error| Failure::at_path(&self.path, &error))?;
        // A byte-order mark may say UTF-16, as some Windows editors save it.
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        if is_damaged {
            let line = text
                .lines()
                .take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER))
                .count()
                + 1;
            return Err(self.mistake(
                line as u64,
                "this is not UTF-8; save the file in that encoding",
            ));
        }
        self.parse(&text)
    }

    fn parse(&self, text: &str) -> Result<Config> {
        let file: keys::File = serde_saphyr::from_str(text).map_err(|error| {
            let (line, message) = mistake::describe(&error, text);
            self.mistake(line, &message)
        })?;
        let path = std::path::absolute(&self.path)?;
        let base = path.parent().unwrap_or(&path);
        let shared = file.shared(base);
        let database = match (&self.database, &file.database) {
            (None, Some(text)) => self.at(text, |text| Ok(Database::parse(Some(text))?))?,
            (given, _) => Database::parse(given.as_deref())?,
        };
        let mut config = Config {
            base: base.to_owned(),
            database,
            http: file
                .http
                .as_ref()
                .map(|text| self.at(text, |text| values::address(text)))
                .transpose()?,
            log_format: file.log_format,
            folders: Vec::new(),
            exports: Vec::new(),
        };
        for keys in file.folders.iter().flatten() {
            self.at(keys, |keys| config.add_folder(keys.resolve(&shared)?))?;
        }
        for keys in file.exports.iter().flatten() {
            self.at(keys, |keys| config.add_export(keys.resolve(&shared)?))?;
        }
        Ok(config)
    }

    /// Blames a value's line for what goes wrong with it.
    fn at<T, U>(&self, value: &Spanned<T>, work: impl FnOnce(&T) -> Result<U>) -> Result<U> {
        work(&value.value)
            .map_err(|failure| self.mistake(value.referenced.line(), &failure.to_string()))
    }

    fn mistake(&self, line: u64, message: &str) -> Failure {
        Failure::Usage(format!("{}:{line}: {message}", self.path.display()))
    }
}

impl Config {
    fn add_folder(&mut self, folder: Folder) -> Result<()> {
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let path = real(&folder.path);
        if let Some(other) = self
            .folders
            .iter()
            .find(|other| other.name == folder.name || real(&other.path) == path)
        {
            let what = if other.name == folder.name {
                "name"
            } else {
                "path"
            };
            return Err(Failure::Usage(format!(
                "folder {} has this {what} already",
                other.name
            )));
        }
        self.folders.push(folder);
        Ok(())
    }

    fn add_export(&mut self, export: Export) -> Result<()> {
        if self.exports.iter().any(|other| other.name == export.name) {
            return Err(Failure::Usage(format!(
                "there is already an export named {}",
                export.name
            )));
        }
        self.exports.push(export);
        Ok(())
    }

    pub(super) fn folder(&self, name: &str) -> Result<&Folder> {
        named("folder", name, &self.folders, |folder| &folder.name)
    }

    pub(super) fn export(&self, name: &str) -> Result<&Export> {
        named("export", name, &self.exports, |export| &export.name)
    }
}

fn named<'a, T>(
    kind: &str,
    name: &str,
    all: &'a [T],
    name_of: impl Fn(&T) -> &str,
) -> Result<&'a T> {
    all.iter()
        .find(|item| name_of(item) == name)
        .ok_or_else(|| {
            let known: Vec<_> = all.iter().map(name_of).collect();
            Failure::Usage(format!(
                "the configuration has no {kind} named {name}; it has [{}]",
                known.join(", ")
            ))
        })
}
