//! The files that wait in a folder, in the order of their turns.
//!
//! The order is by modification time, then by name. The queue compares each scan with the last, to
//! know how long each file has been *quiet*, that is unchanged. Only time can tell that an upload
//! is over.

use std::collections::{HashMap, VecDeque};
use std::ffi::OsString;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::directory::FileStamp;
use crate::daemon::state::{FolderState, LISTED_FILES, WaitingFile};

#[derive(Debug, Clone)]
pub struct QueuedFile {
    pub name: OsString,
    pub stamp: FileStamp,
    /// How long the scans have seen it unchanged. A file's own times prove nothing: copying keeps
    /// them.
    pub quiet: Duration,
    last_change: Instant,
    /// The earliest modification time that it has shown, so that a slow upload keeps its place.
    first_modified: i128,
    arrived: Timestamp,
}

impl QueuedFile {
    fn new(name: OsString, stamp: FileStamp, now: Instant) -> Self {
        Self {
            name,
            stamp,
            quiet: Duration::ZERO,
            last_change: now,
            first_modified: stamp.modified,
            arrived: arrival(&stamp),
        }
    }

    fn see_again(&mut self, stamp: FileStamp, now: Instant) {
        if stamp != self.stamp {
            self.stamp = stamp;
            self.last_change = now;
            self.first_modified = self.first_modified.min(stamp.modified);
        }
        self.quiet = now - self.last_change;
    }

    fn turn(&self) -> (i128, &OsString) {
        (self.first_modified, &self.name)
    }

    pub fn for_status(&self) -> WaitingFile {
        WaitingFile {
            name: self.name.to_string_lossy().into_owned(),
            size: self.stamp.size,
            since: self.arrived,
        }
    }
}

#[derive(Default)]
pub struct FileQueue(VecDeque<QueuedFile>);

impl FileQueue {
    /// Takes in what a scan found.
    pub fn observe(&mut self, found: Vec<(OsString, FileStamp)>, now: Instant) {
        let mut known: HashMap<_, _> = self
            .0
            .drain(..)
            .map(|file| (file.name.clone(), file))
            .collect();
        for (name, stamp) in found {
            let file = match known.remove(&name) {
                Some(mut file) if file.stamp.inode == stamp.inode => {
                    file.see_again(stamp, now);
                    file
                }
                _ => QueuedFile::new(name, stamp, now),
            };
            self.0.push_back(file);
        }
        self.0
            .make_contiguous()
            .sort_by(|one, other| one.turn().cmp(&other.turn()));
    }

    /// The file whose turn it is: the oldest, or in a held folder the one named like the refused
    /// file.
    pub fn next(&self, held_for: Option<&str>) -> Option<&QueuedFile> {
        self.0
            .iter()
            .find(|file| held_for.is_none_or(|name| file.name.to_string_lossy() == name))
    }

    pub fn remove(&mut self, done: &QueuedFile) {
        if let Some(place) = self.0.iter().position(|file| file.name == done.name) {
            self.0.remove(place);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_settled_file(&self, settle: Duration) -> bool {
        self.0.iter().any(|file| file.quiet >= settle)
    }

    /// How long until the next file has been quiet for so long, if one has yet to.
    pub fn time_until_quiet_for(&self, time: Duration) -> Option<Duration> {
        let pending = self.0.iter().filter(|file| file.quiet < time);
        pending
            .map(|file| time.saturating_sub(file.last_change.elapsed()))
            .min()
    }

    pub fn show(&self, state: &mut FolderState) {
        state.waiting = self
            .0
            .iter()
            .take(LISTED_FILES)
            .map(QueuedFile::for_status)
            .collect();
        state.waiting_count = self.0.len();
        state.oldest_waiting = self.0.iter().map(|file| file.arrived).min();
    }
}

/// The inode's own time, which a sender cannot set and a restart of the daemon does not reset.
fn arrival(stamp: &FileStamp) -> Timestamp {
    let now = Timestamp::now();
    Timestamp::from_nanosecond(stamp.changed).map_or(now, |changed| changed.min(now))
}
