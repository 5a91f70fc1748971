//! The files of a configured export: their names, and clearing old ones away.
//!
//! The folder may be shared with a partner and with other exports. So a name that is taken gets a
//! number, and an expired file is deleted only while it is as it was written.

use std::fs::{self, DirEntry};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::ZonedDateTime;

use crate::failure::{Failure, Result};
use crate::job::export::remove_deletions;

/// A draft that nobody has written to for this long belongs to an export that died.
const ABANDONED: Duration = Duration::from_hours(1);

/// An export's `output`: a path that may hold `{date}` and `{time}`.
pub struct OutputPattern {
    /// The part of the path that holds no placeholder.
    fixed: PathBuf,
    template: String,
}

impl OutputPattern {
    pub fn new(base: &Path, template: &str, name: &str) -> Result<Self> {
        if !is_file_template(template) {
            return Err(Failure::Usage(format!(
                "`output` is a file's path, which can hold {{date}}, {{time}} and {{name}}: \
                 {template}"
            )));
        }
        let template = template.replace("{name}", &name.replace(['/', '{', '}'], "_"));
        let before_placeholder = template.split('{').next().unwrap_or_default();
        let fixed_length = before_placeholder.rfind('/').map_or(0, |slash| slash + 1);
        let (fixed, template) = template.split_at(fixed_length);
        Ok(Self {
            fixed: base.join(fixed),
            template: template.to_owned(),
        })
    }

    /// It must exist: a missing folder may be a share that is not mounted.
    pub fn fixed_folder(&self) -> &Path {
        &self.fixed
    }

    pub fn path_at(&self, time: &ZonedDateTime) -> PathBuf {
        let rest = self
            .template
            .replace("{date}", &time.strftime("%Y-%m-%d").to_string())
            .replace("{time}", &time.strftime("%H%M%S").to_string());
        self.fixed.join(rest)
    }

    /// Makes the dated folders of a path, and clears its folder of abandoned drafts.
    pub fn prepare(&self, path: &Path) -> Result<()> {
        let folder = path.parent().unwrap_or(&self.fixed);
        self.create_folder(folder)
            .map_err(|error| Failure::at_path(folder, &error))?;
        remove_abandoned_drafts(folder);
        Ok(())
    }

    /// Fails rather than make the fixed folder.
    fn create_folder(&self, folder: &Path) -> io::Result<()> {
        self.fixed.metadata()?;
        fs::create_dir_all(folder)
    }
}

/// Whether it names a file, and has no placeholders but the known ones.
fn is_file_template(template: &str) -> bool {
    let filled = template
        .replace("{date}", "x")
        .replace("{time}", "x")
        .replace("{name}", "x");
    let names_a_file = !filled.ends_with('/') && Path::new(&filled).file_name().is_some();
    names_a_file && !filled.contains(['{', '}'])
}

/// What cannot be read or removed is left, since it does not hinder the export.
fn remove_abandoned_drafts(folder: &Path) {
    let Ok(entries) = fs::read_dir(folder) else {
        return;
    };
    for entry in entries.flatten() {
        let is_abandoned = is_draft(&entry) && age(&entry).is_some_and(|age| age > ABANDONED);
        if is_abandoned && fs::remove_file(entry.path()).is_ok() {
            tracing::info!(file = ?entry.path(), "removed an abandoned draft");
        }
    }
}

fn is_draft(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    name.to_str()
        .is_some_and(|name| name.starts_with(".geobridge-") && name.contains(".part"))
}

fn age(entry: &DirEntry) -> Option<Duration> {
    let modified = entry.metadata().ok()?.modified().ok()?;
    modified.elapsed().ok()
}

/// The path itself, or the first with `_002`, `_003` and so on that is not taken. These sort as
/// they were written.
pub fn free_path(path: &Path) -> PathBuf {
    let mut free = path.to_owned();
    for number in 2_u64.. {
        if free.symlink_metadata().is_err() {
            break;
        }
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_{number:03}"));
        if let Some(extension) = path.extension() {
            name.push(".");
            name.push(extension);
        }
        free.set_file_name(name);
    }
    free
}

/// Changes when somebody edits or replaces the file.
pub fn fingerprint(path: &Path) -> io::Result<String> {
    let metadata = path.symlink_metadata()?;
    Ok(format!(
        "{} {}.{}",
        metadata.len(),
        metadata.mtime(),
        metadata.mtime_nsec()
    ))
}

/// Deletes the file if it is still the one that was written, and its list of deletions.
pub fn expire(path: &Path, written: &str) -> io::Result<()> {
    match fingerprint(path) {
        Ok(now) if now == written => {
            fs::remove_file(path)?;
            tracing::info!(file = ?path, "expired");
        }
        // Somebody has made it their own.
        Ok(_) => return Ok(()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => return Err(error),
    }
    remove_deletions(path)
}
