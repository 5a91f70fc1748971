//! The files of a configured export: their names, and clearing old ones away.

use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::ZonedDateTime;

use crate::failure::{Failure, Result};

/// A draft that nobody has written to for this long belongs to an export that died.
const ABANDONED: Duration = Duration::from_hours(1);

pub struct Output {
    /// The part of the path that holds no placeholder.
    fixed: PathBuf,
    template: String,
}

impl Output {
    pub fn new(base: &Path, template: &str, name: &str) -> Result<Self> {
        let rest = ["{date}", "{time}", "{name}"]
            .iter()
            .fold(template.to_owned(), |rest, it| rest.replace(it, "x"));
        if rest.contains(['{', '}'])
            || rest.ends_with('/')
            || Path::new(&rest).file_name().is_none()
        {
            let message = format!(
                "`output` is a file's path, which can hold {{date}}, {{time}} and {{name}}: {template}"
            );
            return Err(Failure::Usage(message));
        }
        let template = template.replace("{name}", &name.replace(['/', '{', '}'], "_"));
        let plain = template.split('{').next().unwrap_or_default();
        let (fixed, template) = template.split_at(plain.rfind('/').map_or(0, |slash| slash + 1));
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
        let [date, time] = ["%Y-%m-%d", "%H%M%S"].map(|format| time.strftime(format).to_string());
        self.fixed.join(
            self.template
                .replace("{date}", &date)
                .replace("{time}", &time),
        )
    }

    /// Makes the dated folders of a path, and clears its folder of abandoned drafts.
    pub fn prepare(&self, path: &Path) -> Result<()> {
        let folder = path.parent().unwrap_or(&self.fixed);
        let made = self
            .fixed
            .metadata()
            .and_then(|_| fs::create_dir_all(folder));
        made.map_err(|error| Failure::at_path(folder, &error))?;
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let is_draft = entry
                .file_name()
                .to_str()
                .and_then(|name| name.strip_prefix(".geobridge-")?.find(".part"));
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            if is_draft.is_some()
                && age().is_some_and(|age| age > ABANDONED)
                && fs::remove_file(entry.path()).is_ok()
            {
                tracing::info!(file = ?entry.path(), "removed an abandoned draft");
            }
        }
        Ok(())
    }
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
        path.extension()
            .into_iter()
            .for_each(|extension| name.extend([".".as_ref(), extension]));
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

/// Deletes the file if it is still the one that was written.
pub fn expire(path: &Path, written: &str) -> io::Result<()> {
    match fingerprint(path) {
        Ok(now) if now == written => {
            fs::remove_file(path).inspect(|()| tracing::info!(file = ?path, "expired"))
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Ok(()),
    }
}
