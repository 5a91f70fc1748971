//! Finding and reading the configuration file.
//!
//! The daemon holds on to its [`ConfigSource`], so that a reload reads the same file with the same
//! flags.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use serde_saphyr::Spanned;

use super::keys::ConfigFile;
use super::{Config, mistake, values};
use crate::failure::{Failure, Result};
use crate::job::Database;

const SYSTEM_FILE: &str = "/etc/geobridge/geobridge.yaml";
const LOCAL_FILE: &str = "geobridge.yaml";

/// Where the configuration comes from, at the start and at each reload.
pub struct ConfigSource {
    pub path: PathBuf,
    /// From the flag or the environment, which come before the file.
    database: Option<String>,
}

impl ConfigSource {
    pub fn new(path: Option<PathBuf>, database: Option<String>) -> Self {
        Self {
            path: path.unwrap_or_else(default_path),
            database: database.filter(|text| !text.is_empty()),
        }
    }

    pub fn load(&self) -> Result<Config> {
        let bytes =
            std::fs::read(&self.path).map_err(|error| Failure::at_path(&self.path, &error))?;
        // A byte-order mark may say UTF-16, as some Windows editors save it.
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        if is_damaged {
            let message = "this is not UTF-8; save the file in that encoding";
            return Err(self.mistake(first_damaged_line(&text), message));
        }
        self.parse(&text)
    }

    pub(super) fn parse(&self, text: &str) -> Result<Config> {
        let file: ConfigFile = serde_saphyr::from_str(text).map_err(|error| {
            let (line, message) = mistake::describe(&error, text);
            self.mistake(line, &message)
        })?;
        let path = std::path::absolute(&self.path)?;
        let base = path.parent().unwrap_or(&path);
        let mut config = Config {
            base: base.to_owned(),
            database: self.database(&file)?,
            http: self.http_address(&file)?,
            log_format: file.log_format,
            folders: Vec::new(),
            exports: Vec::new(),
        };
        let common = file.common_keys(base);
        for keys in file.folders.iter().flatten() {
            self.at_line_of(keys, |keys| config.add_folder(keys.resolve(&common)?))?;
        }
        for keys in file.exports.iter().flatten() {
            self.at_line_of(keys, |keys| config.add_export(keys.resolve(&common)?))?;
        }
        Ok(config)
    }

    fn database(&self, file: &ConfigFile) -> Result<Database> {
        match (&self.database, &file.database) {
            (None, Some(text)) => self.at_line_of(text, |text| Ok(Database::parse(Some(text))?)),
            (given, _) => Ok(Database::parse(given.as_deref())?),
        }
    }

    fn http_address(&self, file: &ConfigFile) -> Result<Option<SocketAddr>> {
        let Some(text) = &file.http else {
            return Ok(None);
        };
        let address = self.at_line_of(text, |text| values::address(text))?;
        Ok(Some(address))
    }

    /// Runs `work` on a value, and tells its failure with the value's line.
    fn at_line_of<T, U>(
        &self,
        value: &Spanned<T>,
        work: impl FnOnce(&T) -> Result<U>,
    ) -> Result<U> {
        work(&value.value)
            .map_err(|failure| self.mistake(value.referenced.line(), &failure.to_string()))
    }

    fn mistake(&self, line: u64, message: &str) -> Failure {
        Failure::Usage(format!("{}:{line}: {message}", self.path.display()))
    }
}

fn default_path() -> PathBuf {
    if Path::new(LOCAL_FILE).exists() {
        LOCAL_FILE.into()
    } else {
        SYSTEM_FILE.into()
    }
}

fn first_damaged_line(text: &str) -> u64 {
    let sound_lines = text
        .lines()
        .take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER));
    sound_lines.count() as u64 + 1
}
