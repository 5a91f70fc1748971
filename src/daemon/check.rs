//! `run --check`: whether the daemon could work with a configuration.
//!
//! It looks first at this machine, for folders and programs, and then at the database, for the
//! managed tables, rights, conversion tables and coordinate systems, and plans each export. Each of
//! the two steps reports all its faults at once.

use std::path::Path;

use rustix::fs::{Access, AtFlags, CWD, accessat};

use super::command::EventCommand;
use super::config::{Config, ExportConfig, FolderConfig};
use super::folder::Subfolder;
use crate::failure::{Failure, Result};
use crate::format::Format;
use crate::job::doctor::{self, Action, Diagnosis, DiagnosisText};
use crate::job::{Session, export, mappings, service};
use crate::mapping::Document;
use crate::model::Severity;

/// Returns what `doctor` finds that stops no job.
pub fn check(config: &Config) -> Result<Vec<Diagnosis>> {
    require_none(&machine_faults(config))?;
    let mut diagnoses = doctor::examine(&config.database)?.diagnoses;
    let refusals = diagnoses.extract_if(.., |it| it.action == Action::Refuse);
    let mut faults: Vec<String> = refusals.map(|it| DiagnosisText(&it).to_string()).collect();
    faults.extend(database_faults(config)?);
    require_none(&faults)?;
    Ok(diagnoses)
}

fn require_none(faults: &[String]) -> Result<()> {
    if faults.is_empty() {
        Ok(())
    } else {
        Err(Failure::Usage(faults.join("\n")))
    }
}

fn machine_faults(config: &Config) -> Vec<String> {
    let mut faults = Vec::new();
    for folder in &config.folders {
        for fault in folder_faults(folder) {
            faults.push(format!("folder {}: {fault}", folder.name));
        }
    }
    for export in &config.exports {
        for fault in export_faults(export) {
            faults.push(format!("export {}: {fault}", export.name));
        }
    }
    faults
}

fn folder_faults(folder: &FolderConfig) -> Vec<String> {
    let mut faults = Vec::new();
    faults.extend(access_fault(&folder.path));
    faults.extend(folder.command.as_ref().and_then(command_fault));
    for subfolder in Subfolder::ALL {
        faults.extend(subfolder_fault(&folder.path.join(subfolder.name())));
    }
    faults
}

fn export_faults(export: &ExportConfig) -> Vec<String> {
    let mut faults = Vec::new();
    faults.extend(access_fault(export.output.fixed_folder()));
    faults.extend(export.command.as_ref().and_then(command_fault));
    faults
}

fn access_fault(folder: &Path) -> Option<String> {
    let wanted = Access::READ_OK | Access::WRITE_OK | Access::EXEC_OK;
    let error = accessat(CWD, folder.join("."), wanted, AtFlags::EACCESS).err()?;
    Some(format!(
        "{} must be a folder that this user can read and write: {error}",
        folder.display()
    ))
}

/// A missing subfolder is no fault, since the daemon makes it.
fn subfolder_fault(path: &Path) -> Option<String> {
    let metadata = path.symlink_metadata().ok()?;
    if metadata.is_symlink() {
        let path = path.display();
        return Some(format!("{path} is a link, which is never followed"));
    }
    access_fault(path)
}

fn command_fault(command: &EventCommand) -> Option<String> {
    let program = &command.program;
    if is_program(program) || is_on_search_path(program) {
        return None;
    }
    Some(format!("there is no program {}", program.display()))
}

fn is_on_search_path(program: &Path) -> bool {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&search_path).any(|folder| is_program(&folder.join(program)))
}

fn is_program(path: &Path) -> bool {
    path.is_file() && accessat(CWD, path, Access::EXEC_OK, AtFlags::EACCESS).is_ok()
}

fn database_faults(config: &Config) -> Result<Vec<String>> {
    let mut session = Session::open(&config.database)?;
    let mut faults = Vec::new();
    for folder in &config.folders {
        faults.extend(schema_fault(&mut session, folder)?);
        faults.extend(mapping_fault(config, folder)?);
    }
    for folder in &config.folders {
        let srid = folder.options.reading.file.srid;
        faults.extend(srid_fault(&mut session, &folder.name, srid)?);
    }
    for export in &config.exports {
        let srid = export.options.selection.srid;
        match srid_fault(&mut session, &export.name, srid)? {
            Some(fault) => faults.push(fault),
            None => faults.extend(export_fault(&mut session, config, export)?),
        }
    }
    Ok(faults)
}

/// Why the export could not run now, unless it only waits for a folder's first file.
fn export_fault(
    session: &mut Session,
    config: &Config,
    export: &ExportConfig,
) -> Result<Option<String>> {
    let session = match &export.database {
        Some(database) => &mut Session::open_for_reading(database)?,
        None => session,
    };
    if let Some(schema) = export::empty_schema(session, &export.options)?
        && config
            .folders
            .iter()
            .any(|folder| may_fill(folder, &schema))
    {
        return Ok(None);
    }
    match export::rehearse(session, &export.options) {
        Ok(()) => Ok(None),
        Err(fault @ Failure::Fault(_)) => Err(fault),
        Err(failure) => Ok(Some(format!("export {}: {failure}", export.name))),
    }
}

/// A folder without a schema puts each file into that of its format.
fn may_fill(folder: &FolderConfig, schema: &str) -> bool {
    match folder.schema() {
        Some(own) => own == schema,
        None => Format::by_name(schema).is_some(),
    }
}

fn schema_fault(session: &mut Session, folder: &FolderConfig) -> Result<Option<String>> {
    match folder.schema() {
        Some(schema) if !service::may_use_schema(session, schema)? => Ok(Some(format!(
            "folder {}: this role may neither use nor create schema {schema}",
            folder.name
        ))),
        _ => Ok(None),
    }
}

/// The report on the folder's conversion table, if that has mistakes.
fn mapping_fault(config: &Config, folder: &FolderConfig) -> Result<Option<String>> {
    let Some(name) = &folder.mapping else {
        return Ok(None);
    };
    let mut document = Document::open(name, &config.base)?;
    let database_failure =
        mappings::check(&mut document, folder.schema(), Ok(config.database.clone()));
    if let Some(failure) = database_failure {
        return Err(failure);
    }
    let has_mistakes = document.count(Severity::Error) > 0;
    Ok(has_mistakes.then(|| document.report()))
}

/// `name` is that of the folder or the export.
fn srid_fault(session: &mut Session, name: &str, srid: Option<i32>) -> Result<Option<String>> {
    match srid {
        Some(srid) if !service::knows_srid(session, srid)? => {
            Ok(Some(format!("{name}: the database knows no SRID {srid}")))
        }
        _ => Ok(None),
    }
}
