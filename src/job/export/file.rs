//! A file that appears under its name only when it is complete and on the disk.
//!
//! It is written under a hidden name in the same folder, synced, and renamed. So a reader never
//! sees half a file, and a failure leaves the one that was there before.

use std::fs::{File, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

/// A hidden file beside the destination, deleted if it is dropped.
pub type UnpublishedFile = tempfile::NamedTempFile;

#[derive(Debug, Clone)]
pub struct OutputPath {
    pub path: PathBuf,
    /// If not, a name that is taken gets `-2`, `-3` and so on before its extension.
    pub overwrite: bool,
}

impl OutputPath {
    /// Creates the hidden file. This comes first, so that a wrong path costs no work.
    pub fn begin(&self) -> Result<UnpublishedFile> {
        if let Ok(metadata) = self.path.metadata()
            && !metadata.is_file()
        {
            return Err(Failure::Usage(format!(
                "{} exists, and is not an ordinary file",
                self.path.display()
            )));
        }
        tempfile::Builder::new()
            .prefix(".geobridge-")
            .suffix(".part")
            // As for any new file, the umask decides.
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(self.folder())
            .map_err(|error| Failure::at_path(self.folder(), &error))
    }

    /// The same, with the name that a file would get now.
    pub(super) fn with_free_name(&self) -> Self {
        let mut free = self.clone();
        let mut number = 1;
        while !self.overwrite && free.path.symlink_metadata().is_ok() {
            number += 1;
            free.path = self.numbered(number);
        }
        free
    }

    /// Returns the name that the file got.
    pub fn publish(&self, file: UnpublishedFile) -> Result<PathBuf> {
        File::open(file.path())?.sync_all()?;
        let path = if self.overwrite {
            file.persist(&self.path)
                .map_err(|failed| Failure::at_path(&self.path, &failed.error))?;
            self.path.clone()
        } else {
            self.move_to_free_name(file)?
        };
        // Some network file systems cannot sync a folder, and have the name on their server
        // already.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(path)
    }

    fn move_to_free_name(&self, mut file: UnpublishedFile) -> Result<PathBuf> {
        let mut path = self.path.clone();
        let mut number = 1;
        while let Err(failed) = file.persist_noclobber(&path) {
            if failed.error.kind() != ErrorKind::AlreadyExists {
                return Err(Failure::at_path(&path, &failed.error));
            }
            file = failed.file;
            number += 1;
            path = self.numbered(number);
        }
        Ok(path)
    }

    fn numbered(&self, number: u64) -> PathBuf {
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        if let Some(extension) = self.path.extension() {
            name.push(".");
            name.push(extension);
        }
        self.path.with_file_name(name)
    }

    fn folder(&self) -> &Path {
        match self.path.parent() {
            Some(parent) if !parent.as_os_str().is_empty() => parent,
            _ => Path::new("."),
        }
    }
}
