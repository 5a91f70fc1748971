//! Named groups of parameters in `pg_service.conf`.
//!
//! A service is a `[name]` line and the `key=value` lines under it. The user's file is searched
//! first and then the system's, and the first one that has the service gives all of it.

use std::fs;
use std::path::{Path, PathBuf};

use super::ConnectError;
use super::parameters::Environment;
use super::syntax::KeyValuePairs;

const DEBIAN_FOLDER: &str = "/etc/postgresql-common";
const ROLE: &str = "service file";

pub(super) fn find(name: &str, environment: Environment) -> Result<KeyValuePairs, ConnectError> {
    for path in files_to_search(environment) {
        if let Some(pairs) = read_service(&path, name)? {
            return Ok(pairs);
        }
    }
    Err(ConnectError::wrong(format!(
        "no service file defines the service \"{name}\""
    )))
}

/// A file that `PGSERVICEFILE` names is listed even if it is missing, so that reading it fails.
fn files_to_search(environment: Environment) -> Vec<PathBuf> {
    let mut files = Vec::new();
    if let Some(named) = environment("PGSERVICEFILE") {
        files.push(PathBuf::from(named));
    } else if let Some(home) = environment("HOME") {
        let users_file = Path::new(&home).join(".pg_service.conf");
        if users_file.exists() {
            files.push(users_file);
        }
    }
    let folder = environment("PGSYSCONFDIR").unwrap_or_else(|| DEBIAN_FOLDER.to_owned());
    let systems_file = Path::new(&folder).join("pg_service.conf");
    if systems_file.exists() {
        files.push(systems_file);
    }
    files
}

fn read_service(path: &Path, name: &str) -> Result<Option<KeyValuePairs>, ConnectError> {
    let text = fs::read_to_string(path).map_err(|error| ConnectError::file(ROLE, path, error))?;
    let heading = format!("[{name}]");
    let mut lines = text.lines().map(str::trim).zip(1..);
    if !lines.any(|(line, _)| line == heading) {
        return Ok(None);
    }
    let mut pairs = KeyValuePairs::new();
    for (line, number) in lines {
        if line.starts_with('[') {
            break;
        }
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let Some((key, value)) = line.split_once('=') else {
            let cause = format!("line {number} is not key=value");
            return Err(ConnectError::file(ROLE, path, cause));
        };
        pairs.push((key.trim_end().to_owned(), value.to_owned()));
    }
    Ok(Some(pairs))
}
