//! A file that appears under its name only when it is complete and on the disk.

use std::fs::{File, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

/// A hidden file beside the destination, deleted if it is dropped.
pub type Draft = tempfile::NamedTempFile;

#[derive(Debug, Clone)]
pub struct Destination {
    pub path: PathBuf,
    /// If not, a name that is taken gets `-2`, `-3` and so on before its extension.
    pub overwrite: bool,
}

impl Destination {
    fn folder(&self) -> &Path {
        self.path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."))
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

    pub fn draft(&self) -> Result<Draft> {
        if self
            .path
            .metadata()
            .is_ok_and(|metadata| !metadata.is_file())
        {
            return Err(Failure::Usage(format!(
                "{} exists, and is not an ordinary file",
                self.path.display()
            )));
        }
        let mut builder = tempfile::Builder::new();
        builder
            .prefix(".geobridge-")
            .suffix(".part")
            .permissions(Permissions::from_mode(0o666));
        builder
            .tempfile_in(self.folder())
            .map_err(|error| Failure::at_path(self.folder(), &error))
    }

    /// Returns the name that the file got.
    pub fn publish(&self, mut draft: Draft) -> Result<PathBuf> {
        File::open(draft.path())?.sync_all()?;
        let mut path = self.path.clone();
        for number in 2.. {
            let moved = if self.overwrite {
                draft.persist(&path)
            } else {
                draft.persist_noclobber(&path)
            };
            match moved {
                Ok(_) => break,
                Err(failed)
                    if failed.error.kind() == ErrorKind::AlreadyExists && !self.overwrite =>
                {
                    (draft, path) = (failed.file, self.numbered(number));
                }
                Err(failed) => return Err(Failure::at_path(&path, &failed.error)),
            }
        }
        // Some network file systems cannot sync a folder, and have the name on their server
        // already.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(path)
    }
}
