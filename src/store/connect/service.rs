//! Named groups of parameters in `pg_service.conf`.

use std::fs;
use std::path::PathBuf;

use super::ConnectError;
use super::parameters::Environment;
use super::syntax::Pairs;

const DEBIAN_FOLDER: &str = "/etc/postgresql-common";

/// The parameters of a service, from the user's file or else the system's.
pub(super) fn find(name: &str, environment: Environment) -> Result<Pairs, ConnectError> {
    let own = environment("PGSERVICEFILE").map(PathBuf::from).or_else(|| {
        environment("HOME")
            .map(|home| PathBuf::from(home).join(".pg_service.conf"))
            .filter(|path| path.exists())
    });
    let folder = environment("PGSYSCONFDIR").unwrap_or_else(|| DEBIAN_FOLDER.to_owned());
    let system = Some(PathBuf::from(folder).join("pg_service.conf")).filter(|path| path.exists());
    for path in own.into_iter().chain(system) {
        let text = fs::read_to_string(&path)
            .map_err(|error| ConnectError::file("service file", &path, error))?;
        if let Some(pairs) = section(&text, name) {
            return pairs.map_err(|line| {
                ConnectError::file(
                    "service file",
                    &path,
                    format!("line {line} is not key=value"),
                )
            });
        }
    }
    Err(ConnectError::wrong(format!(
        "no service file defines the service \"{name}\""
    )))
}

/// The pairs under `[name]`, or the number of a line there that is none.
fn section(text: &str, name: &str) -> Option<Result<Pairs, usize>> {
    let heading = format!("[{name}]");
    let mut lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    lines.find(|(line, _)| *line == heading)?;
    let pairs = lines
        .take_while(|(line, _)| !line.starts_with('['))
        .map(|(line, number)| {
            line.split_once('=')
                .map(|(key, value)| (key.trim_end().to_owned(), value.to_owned()))
                .ok_or(number)
        });
    Some(pairs.collect())
}
