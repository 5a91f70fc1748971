//! Looking into a folder. Events only bring the next look forward, since network shares send none.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::time::Instant;

use notify::{RecommendedWatcher, RecursiveMode, Watcher};
use rustix::fs::FileType;

use super::directory::Directory;
use super::filing::Drafts;
use super::names;
use super::queue::Queue;
use crate::daemon::config::Folder;
use crate::daemon::worker::Control;

#[derive(Default)]
pub struct Scanner {
    pub queue: Queue,
    pub drafts: Vec<Drafts>,
    /// Links, folders and special files, each of which is logged once.
    strangers: HashSet<OsString>,
    /// With the inode that it watches, since a folder may be replaced.
    watcher: Option<(u64, Option<RecommendedWatcher>)>,
}

impl Scanner {
    pub fn scan(&mut self, folder: &Folder, control: &Control) -> io::Result<Directory> {
        let directory = Directory::open(&folder.path).inspect_err(|_| *self = Self::default())?;
        let inode = directory.inode()?;
        if self
            .watcher
            .as_ref()
            .is_none_or(|(watched, _)| *watched != inode)
        {
            self.watcher = Some((inode, watch(folder, control.clone())));
        }
        let (mut files, mut strangers) = (Vec::new(), HashSet::new());
        self.drafts.clear();
        for name in directory.names()? {
            let drafts = Drafts::of(&name).filter(|drafts| !self.drafts.contains(drafts));
            if drafts.is_none() && names::is_ignored(&name, &folder.ignore) {
                continue;
            }
            match (directory.stamp(&name)?, drafts) {
                (Some(stamp), Some(drafts)) if stamp.kind == FileType::RegularFile => {
                    self.drafts.push(drafts)
                }
                (Some(stamp), None) if stamp.kind == FileType::RegularFile => {
                    files.push((name, stamp))
                }
                (Some(_), _) => drop(strangers.insert(name)),
                (None, _) => {}
            }
        }
        for name in strangers.difference(&self.strangers) {
            tracing::warn!(folder = folder.name, file = ?name, "this is no ordinary file, and is left alone");
        }
        self.strangers = strangers;
        self.queue.observe(files, Instant::now());
        Ok(directory)
    }
}

fn watch(folder: &Folder, control: Control) -> Option<RecommendedWatcher> {
    // The scan's own reading must not call for another.
    let wake = move |event: notify::Result<notify::Event>| {
        if !event.is_ok_and(|event| event.kind.is_access()) {
            control.wake();
        }
    };
    let watcher = notify::recommended_watcher(wake).and_then(|mut watcher| {
        watcher
            .watch(&folder.path, RecursiveMode::NonRecursive)
            .map(|()| watcher)
    });
    watcher.inspect_err(|error| tracing::info!(folder = folder.name, %error, "no events; scans alone find files")).ok()
}
