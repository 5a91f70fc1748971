//! What this daemon is doing, for the status page, `/healthz` and `/metrics`.
//!
//! The workers write to one [`Snapshot`] behind a mutex, and a request copies it. No decision about
//! a file or an export depends on it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::{SignedDuration, Timestamp};

use super::config::{Config, ExportConfig, FolderConfig};
use crate::job::Database;
use crate::job::receipt::Status;
use crate::job::service::ExportSuccess;

/// How many of a folder's waiting files are listed by name.
pub const LISTED_FILES: usize = 50;
/// An export may be under way for this long before it counts as overdue.
const OVERDUE_AFTER: SignedDuration = SignedDuration::from_mins(15);

/// Shared by all threads; a clone is another handle.
#[derive(Clone)]
pub struct DaemonState(Arc<Mutex<SharedState>>);

struct SharedState {
    database: Database,
    snapshot: Snapshot,
}

#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    pub started: Timestamp,
    /// Why the database cannot be used. `None` when it can.
    pub database_fault: Option<Incident>,
    pub folders: Vec<FolderState>,
    pub exports: Vec<ExportState>,
    /// The last reload, if it failed. The daemon runs on with the configuration before it.
    pub failed_reload: Option<Incident>,
}

/// Something that went wrong. Its text holds no password and no attribute's value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Incident {
    pub at: Timestamp,
    pub text: String,
}

#[derive(Debug, Clone, Default)]
pub struct FolderState {
    /// Also the sender in the delivery log.
    pub name: String,
    pub path: PathBuf,
    /// `None` when each file goes to its format's schema.
    pub schema: Option<String>,
    /// False while another daemon is at work in the folder, and this one stands by.
    pub served: bool,
    /// The first of the files in the folder, in the order of their turns. The one in hand is among
    /// them.
    pub waiting: Vec<WaitingFile>,
    pub waiting_count: usize,
    /// Since when the longest-waiting file has been there.
    pub oldest_waiting: Option<Timestamp>,
    pub in_hand: Option<WaitingFile>,
    /// Why later files are held back, and how to go on.
    pub held: Option<String>,
    pub last_scan: Option<Timestamp>,
    /// What keeps the folder from working now. `None` once it works again.
    pub fault: Option<Incident>,
    pub counters: FolderCounters,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WaitingFile {
    pub name: String,
    pub size: u64,
    pub since: Timestamp,
}

/// What a folder has seen since this daemon started.
#[derive(Debug, Clone, Copy, Default)]
pub struct FolderCounters {
    pub applied: u64,
    pub duplicate: u64,
    pub refused: u64,
    /// Files of a folder with `dry_run`.
    pub checked: u64,
    /// Tries that ended in a fault, after which the file waited.
    pub faults: u64,
}

#[derive(Debug, Clone, Default)]
pub struct ExportState {
    pub name: String,
    pub schedule: String,
    pub timezone: String,
    pub format: String,
    /// The run that is owed or comes next.
    pub next_run: Option<Timestamp>,
    /// By whichever daemon ran it.
    pub last_success: Option<ExportSuccess>,
    /// The last run, if it failed. `None` again after a success.
    pub last_failure: Option<Incident>,
    /// A run has been owed for some minutes, or has failed.
    pub overdue: bool,
}

impl FolderState {
    /// What was known of a folder of this name before a reload stays.
    fn configured(folder: &FolderConfig, earlier: &[Self]) -> Self {
        let same_name = earlier.iter().find(|state| state.name == folder.name);
        Self {
            name: folder.name.clone(),
            path: folder.path.clone(),
            schema: folder.schema().map(str::to_owned),
            served: true,
            ..same_name.cloned().unwrap_or_default()
        }
    }
}

impl FolderCounters {
    pub(super) fn count(&mut self, status: Status) {
        match status {
            Status::Applied => self.applied += 1,
            Status::Duplicate => self.duplicate += 1,
            Status::Refused => self.refused += 1,
            Status::Checked => self.checked += 1,
        }
    }
}

impl ExportState {
    fn configured(export: &ExportConfig) -> Self {
        Self {
            name: export.name.clone(),
            schedule: export.timetable.expression().to_owned(),
            timezone: export.timetable.zone_name().to_owned(),
            format: export.options.format.name.to_owned(),
            next_run: export.timetable.next_after(Timestamp::now()),
            ..Self::default()
        }
    }
}

impl Incident {
    pub fn now(text: impl Into<String>) -> Self {
        Self {
            at: Timestamp::now(),
            text: text.into(),
        }
    }

    /// Sets or clears a fault. One that lasts keeps the time when it began.
    pub(super) fn note(known: &mut Option<Self>, text: Option<&str>) {
        let at = known.as_ref().map_or_else(Timestamp::now, |known| known.at);
        *known = text.map(|text| Self {
            at,
            text: text.to_owned(),
        });
    }
}

impl Snapshot {
    /// Whether the daemon can do its work. A refused file, a held folder or a failed export is for
    /// `/metrics`.
    pub fn is_healthy(&self) -> bool {
        self.database_fault.is_none()
    }
}

impl DaemonState {
    pub fn new(database: Database) -> Self {
        let database_fault = Some(Incident::now("not connected yet"));
        let snapshot = Snapshot {
            started: Timestamp::now(),
            database_fault,
            ..Snapshot::default()
        };
        Self(Arc::new(Mutex::new(SharedState { database, snapshot })))
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = self.lock().snapshot.clone();
        // By the clock alone, since a run is missed above all when the database is down.
        for export in &mut snapshot.exports {
            let is_late = export
                .next_run
                .is_some_and(|due| Timestamp::now().duration_since(due) > OVERDUE_AFTER);
            export.overdue = is_late || export.last_failure.is_some();
        }
        snapshot
    }

    pub fn is_healthy(&self) -> bool {
        self.lock().snapshot.is_healthy()
    }

    /// The database of the configuration in force.
    pub fn database(&self) -> Database {
        self.lock().database.clone()
    }

    /// Lists a configuration's folders and exports. Those that it shares with the last one keep
    /// their counters.
    pub(super) fn configure(&self, config: &Config) {
        let mut shared = self.lock();
        let snapshot = &mut shared.snapshot;
        snapshot.folders = config
            .folders
            .iter()
            .map(|folder| FolderState::configured(folder, &snapshot.folders))
            .collect();
        snapshot.exports = config.exports.iter().map(ExportState::configured).collect();
        shared.database = config.database.clone();
    }

    pub(super) fn update(&self, change: impl FnOnce(&mut Snapshot)) {
        change(&mut self.lock().snapshot);
    }

    /// Does nothing if a reload has removed the folder.
    pub(super) fn update_folder(&self, name: &str, change: impl FnOnce(&mut FolderState)) {
        let mut shared = self.lock();
        let folders = &mut shared.snapshot.folders;
        if let Some(folder) = folders.iter_mut().find(|folder| folder.name == name) {
            change(folder);
        }
    }

    /// The data is for show, so it is still good after a panic.
    fn lock(&self) -> MutexGuard<'_, SharedState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
