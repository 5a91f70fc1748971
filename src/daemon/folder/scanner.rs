//! Looking into a folder, and sorting its entries into files, drafts of receipts and the rest.
//!
//! Only scans find files. The file system's events just bring the next scan forward, since network
//! shares send none.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::time::Instant;

use notify::{RecommendedWatcher, RecursiveMode, Watcher};
use rustix::fs::FileType;

use super::directory::FolderHandle;
use super::filing::Drafts;
use super::names;
use super::queue::FileQueue;
use crate::daemon::config::FolderConfig;
use crate::daemon::worker::WorkerControl;

#[derive(Default)]
pub struct FolderScanner {
    pub queue: FileQueue,
    /// Those that the last scan found.
    pub drafts: Vec<Drafts>,
    /// Links, folders and special files, each of which is logged once.
    special_files: HashSet<OsString>,
    watcher: Option<RecommendedWatcher>,
    /// A folder may be replaced by another of its name, which then needs a watcher of its own.
    watched_inode: Option<u64>,
}

impl FolderScanner {
    pub fn scan(
        &mut self,
        folder: &FolderConfig,
        control: &WorkerControl,
    ) -> io::Result<FolderHandle> {
        // Once a lost folder is back, its files must settle anew.
        let directory =
            FolderHandle::open(&folder.path).inspect_err(|_| *self = Self::default())?;
        let inode = directory.inode()?;
        if self.watched_inode != Some(inode) {
            self.watcher = watch(folder, control.clone());
            self.watched_inode = Some(inode);
        }
        let mut files = Vec::new();
        let mut special_files = HashSet::new();
        self.drafts.clear();
        for name in directory.names()? {
            let new_drafts = Drafts::of(&name).filter(|drafts| !self.drafts.contains(drafts));
            if new_drafts.is_none() && names::is_ignored(&name, &folder.ignore) {
                continue;
            }
            let Some(stamp) = directory.stamp(&name)? else {
                continue;
            };
            if stamp.kind != FileType::RegularFile {
                special_files.insert(name);
            } else if let Some(drafts) = new_drafts {
                self.drafts.push(drafts);
            } else {
                files.push((name, stamp));
            }
        }
        for name in special_files.difference(&self.special_files) {
            tracing::warn!(
                folder = folder.name,
                file = ?name,
                "this is no ordinary file, and is left alone"
            );
        }
        self.special_files = special_files;
        self.queue.observe(files, Instant::now());
        Ok(directory)
    }
}

/// Has the folder's events wake its worker, if the system can send any.
fn watch(folder: &FolderConfig, control: WorkerControl) -> Option<RecommendedWatcher> {
    match start_watcher(&folder.path, control) {
        Ok(watcher) => Some(watcher),
        Err(error) => {
            tracing::info!(folder = folder.name, %error, "no events; scans alone find files");
            None
        }
    }
}

fn start_watcher(path: &Path, control: WorkerControl) -> notify::Result<RecommendedWatcher> {
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // The scan's own reading must not call for another.
        if !event.is_ok_and(|event| event.kind.is_access()) {
            control.wake();
        }
    })?;
    watcher.watch(path, RecursiveMode::NonRecursive)?;
    Ok(watcher)
}
