//! The files that wait in a folder, in the order of their turns.

use std::collections::{HashMap, VecDeque};
use std::ffi::OsString;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::directory::Stamp;
use crate::daemon::state::{FolderState, LISTED_FILES, WaitingFile};

#[derive(Debug, Clone)]
pub struct Waiting {
    pub name: OsString,
    pub stamp: Stamp,
    /// How long the scans have seen it unchanged. A file's own times prove nothing: copying keeps
    /// them.
    pub quiet: Duration,
    last_change: Instant,
    /// The earliest modification time that it has shown, so that a slow upload keeps its place.
    rank: i128,
    arrived: Timestamp,
}

impl Waiting {
    pub fn shown(&self) -> WaitingFile {
        WaitingFile {
            name: self.name.to_string_lossy().into_owned(),
            size: self.stamp.size,
            since: self.arrived,
        }
    }
}

#[derive(Default)]
pub struct Queue(VecDeque<Waiting>);

impl Queue {
    /// Takes in what a scan found.
    pub fn observe(&mut self, found: Vec<(OsString, Stamp)>, now: Instant) {
        let mut known: HashMap<_, _> = self
            .0
            .drain(..)
            .map(|file| (file.name.clone(), file))
            .collect();
        for (name, stamp) in found {
            self.0.push_back(
                match known
                    .remove(&name)
                    .filter(|file| file.stamp.inode == stamp.inode)
                {
                    Some(file) if file.stamp == stamp => Waiting {
                        quiet: now - file.last_change,
                        ..file
                    },
                    earlier => {
                        let rank = earlier
                            .as_ref()
                            .map_or(stamp.modified, |file| file.rank.min(stamp.modified));
                        let arrived = earlier.map_or_else(|| arrival(&stamp), |file| file.arrived);
                        Waiting {
                            name,
                            stamp,
                            quiet: Duration::ZERO,
                            last_change: now,
                            rank,
                            arrived,
                        }
                    }
                },
            );
        }
        self.0
            .make_contiguous()
            .sort_by(|one, other| (one.rank, &one.name).cmp(&(other.rank, &other.name)));
    }

    /// The file whose turn it is: the oldest, or in a held folder the one named like the refused
    /// file.
    pub fn next(&self, held_for: Option<&str>) -> Option<&Waiting> {
        self.0
            .iter()
            .find(|file| held_for.is_none_or(|name| file.name.to_string_lossy() == name))
    }

    pub fn remove(&mut self, done: &Waiting) {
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
            .map(Waiting::shown)
            .collect();
        state.waiting_count = self.0.len();
        state.oldest_waiting = self.0.iter().map(|file| file.arrived).min();
    }
}

/// The inode's own time, which a sender cannot set and a restart of the daemon does not reset.
fn arrival(stamp: &Stamp) -> Timestamp {
    let now = Timestamp::now();
    Timestamp::from_nanosecond(stamp.changed).map_or(now, |changed| changed.min(now))
}
