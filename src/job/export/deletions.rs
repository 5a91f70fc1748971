//! The list of deletions that lies beside a file whose format cannot state them.
//!
//! It is a JSON array, written as the deletions come. A file that lacks none has no list.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{OutputPath, UnpublishedFile};
use crate::failure::{Failure, Result};

/// What follows the name of its file.
const DELETIONS_ENDING: &str = ".deleted.json";

/// An entry of the list. Users' programs read these fields.
#[derive(Serialize)]
pub(super) struct ListedDeletion<'a> {
    pub table: &'a str,
    pub source: &'a str,
    pub source_id: &'a str,
    /// What the files called the feature, if not by its `source_id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identifier: Option<&'a str>,
}

pub(super) struct DeletionList {
    /// Any path in the folder that the list goes to.
    beside: PathBuf,
    file: Option<BufWriter<UnpublishedFile>>,
}

/// The path of the list that belongs to a file.
fn deletions_path(file: &Path) -> PathBuf {
    let mut path = file.as_os_str().to_owned();
    path.push(DELETIONS_ENDING);
    path.into()
}

impl DeletionList {
    pub fn beside(file: &Path) -> Self {
        Self {
            beside: file.to_owned(),
            file: None,
        }
    }

    pub fn add(&mut self, deletion: &ListedDeletion<'_>) -> Result<()> {
        let before = if self.file.is_some() { ",\n" } else { "[\n" };
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(BufWriter::new(destination(&self.beside).begin()?)),
        };
        file.write_all(before.as_bytes())?;
        Ok(serde_json::to_writer(file, deletion).map_err(io::Error::from)?)
    }

    /// Makes it the list of this file, in place of any earlier one. Returns its path, if it has
    /// entries.
    pub fn publish(self, of_file: &Path) -> Result<Option<PathBuf>> {
        let destination = destination(of_file);
        let Some(mut file) = self.file else {
            remove_deletions(of_file)
                .map_err(|error| Failure::at_path(&destination.path, &error))?;
            return Ok(None);
        };
        file.write_all(b"\n]\n")?;
        let file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
        destination.publish(file).map(Some)
    }
}

fn destination(of_file: &Path) -> OutputPath {
    OutputPath {
        path: deletions_path(of_file),
        overwrite: true,
    }
}

/// Deletes the list of this file, if it has one.
pub fn remove_deletions(of_file: &Path) -> io::Result<()> {
    // A file's name may be so long that no list can have it.
    const ABSENT: [ErrorKind; 2] = [ErrorKind::NotFound, ErrorKind::InvalidFilename];
    match fs::remove_file(deletions_path(of_file)) {
        Err(error) if !ABSENT.contains(&error.kind()) => Err(error),
        _ => Ok(()),
    }
}
