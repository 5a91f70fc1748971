//! `run --check`: whether the daemon could work with a configuration.

use std::path::{Path, PathBuf};

use rustix::fs::{Access, AtFlags, CWD, accessat};

use super::command::Command;
use super::config::Config;
use super::folder::Shelf;
use crate::failure::{Failure, Result};
use crate::job::mappings;
use crate::mapping::Document;
use crate::model::Severity;
use crate::store::{Session, service, systems};

/// Reports all that is wrong on this machine at once, and asks the database only if nothing is.
pub fn check(config: &Config) -> Result<()> {
    let mut faults = Vec::new();
    for folder in &config.folders {
        let shelves = Shelf::ALL
            .into_iter()
            .map(|shelf| shelf_fault(&folder.path.join(shelf.name())));
        let found = [
            folder_fault(&folder.path),
            folder.command.as_ref().and_then(command_fault),
        ];
        faults.extend(
            found
                .into_iter()
                .chain(shelves)
                .flatten()
                .map(|it| format!("folder {}: {it}", folder.name)),
        );
    }
    for export in &config.exports {
        let found = [
            folder_fault(export.output.fixed_folder()),
            export.command.as_ref().and_then(command_fault),
        ];
        faults.extend(
            found
                .into_iter()
                .flatten()
                .map(|fault| format!("export {}: {fault}", export.name)),
        );
    }
    if faults.is_empty() {
        faults = database_faults(config)?;
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(Failure::Usage(faults.join("\n")))
    }
}

fn database_faults(config: &Config) -> Result<Vec<String>> {
    let mut session = Session::open(&config.database)?;
    let mut faults = Vec::new();
    for folder in &config.folders {
        if let Some(schema) = folder.schema()
            && !service::may_use_schema(&mut session, schema)?
        {
            faults.push(format!(
                "folder {}: this role may neither use nor create schema {schema}",
                folder.name
            ));
        }
        if let Some(name) = &folder.mapping {
            let mut document = Document::open(name, &config.base)?;
            mappings::check(&mut document, folder.schema(), || {
                Session::open(&config.database)
            })
            .map_or(Ok(()), Err)?;
            faults.extend((document.count(Severity::Error) > 0).then(|| document.report()));
        }
    }
    let of_folders = config
        .folders
        .iter()
        .map(|folder| (&folder.name, folder.options.reading.file.srid));
    let of_exports = config
        .exports
        .iter()
        .map(|export| (&export.name, export.options.selection.srid));
    for (name, srid) in of_folders.chain(of_exports) {
        if let Some(srid) = srid
            && !systems::is_known(&mut session.begin()?, srid)?
        {
            faults.push(format!("{name}: the database knows no SRID {srid}"));
        }
    }
    for database in config
        .exports
        .iter()
        .filter_map(|export| export.database.as_ref())
    {
        Session::open_for_reading(database)?;
    }
    Ok(faults)
}

fn folder_fault(path: &Path) -> Option<String> {
    let wanted = Access::READ_OK | Access::WRITE_OK | Access::EXEC_OK;
    let error = accessat(CWD, path.join("."), wanted, AtFlags::EACCESS).err()?;
    Some(format!(
        "{} must be a folder that this user can read and write: {error}",
        path.display()
    ))
}

fn shelf_fault(path: &Path) -> Option<String> {
    if path.symlink_metadata().ok()?.is_symlink() {
        return Some(format!(
            "{} is a link, which is never followed",
            path.display()
        ));
    }
    folder_fault(path)
}

fn command_fault(command: &Command) -> Option<String> {
    let folders: Vec<PathBuf> =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    let is_program = |path: &Path| {
        path.is_file() && accessat(CWD, path, Access::EXEC_OK, AtFlags::EACCESS).is_ok()
    };
    let found = is_program(&command.program)
        || folders
            .iter()
            .any(|folder| is_program(&folder.join(&command.program)));
    (!found).then(|| format!("there is no program {}", command.program.display()))
}
