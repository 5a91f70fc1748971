//! What the daemon's threads have in common: waiting, stopping, connecting and trying again.
//!
//! A worker is a loop that does a round of work and then sleeps on its [`WorkerControl`]. Through
//! that the supervisor stops it, a folder's events wake it, and the watchdog sees whether it hangs.

use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::state::DaemonState;
use crate::failure::Result;
use crate::job::Database;
use crate::job::{Session, service};

/// Tells this process from every other daemon, earlier ones too.
pub static DAEMON_ID: LazyLock<String> =
    LazyLock::new(|| format!("geobridge daemon {:016x}", random()));

/// Good enough to tell things apart, but not for secrets.
pub fn random() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// A worker's link to the rest of the daemon.
#[derive(Clone)]
pub struct WorkerContext {
    pub state: DaemonState,
    pub database: Database,
    pub control: WorkerControl,
}

/// Opens a connection that a stopping daemon can end.
pub fn connect(database: &Database) -> Result<Session> {
    let mut session = Session::open(database)?;
    service::mark_connection(&mut session, &DAEMON_ID)?;
    Ok(session)
}

/// A clone is another handle to the same worker.
#[derive(Clone, Default)]
pub struct WorkerControl {
    flags: Arc<Mutex<WorkerFlags>>,
    alarm: Arc<Condvar>,
}

#[derive(Default)]
struct WorkerFlags {
    stopping: bool,
    woken: bool,
    /// Since when the worker has been at something that should be quick.
    awake_since: Option<Instant>,
}

impl WorkerControl {
    pub fn stop(&self) {
        self.flags().stopping = true;
        self.wake();
    }

    pub fn wake(&self) {
        self.flags().woken = true;
        self.alarm.notify_all();
    }

    pub fn is_stopping(&self) -> bool {
        self.flags().stopping
    }

    /// Waits for this long, or until woken.
    pub fn sleep(&self, time: Duration) {
        let mut flags = self.flags();
        flags.awake_since = None;
        let waited = self
            .alarm
            .wait_timeout_while(flags, time, |flags| !flags.woken && !flags.stopping);
        let (mut flags, _) = waited.unwrap_or_else(PoisonError::into_inner);
        flags.woken = false;
        flags.awake_since = Some(Instant::now());
    }

    /// Runs an import or export, which may rightly take any time. `None` if it panics.
    pub fn run_job<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
        self.flags().awake_since = None;
        let outcome = catch_unwind(AssertUnwindSafe(job)).ok();
        self.flags().awake_since = Some(Instant::now());
        outcome
    }

    /// How long the worker has gone without sleeping or running a job.
    pub fn stuck_for(&self) -> Duration {
        self.flags()
            .awake_since
            .map(|since| since.elapsed())
            .unwrap_or_default()
    }

    fn flags(&self) -> MutexGuard<'_, WorkerFlags> {
        self.flags.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Pauses that double with each failure in a row.
pub struct Backoff {
    first: Duration,
    longest: Duration,
    current: Option<Pause>,
}

#[derive(Clone, Copy)]
struct Pause {
    since: Instant,
    length: Duration,
}

impl Backoff {
    pub fn new(first: Duration, longest: Duration) -> Self {
        Self {
            first,
            longest,
            current: None,
        }
    }

    /// Starts the next pause.
    pub fn fail(&mut self) {
        let length = match self.current {
            Some(pause) => (pause.length * 2).min(self.longest),
            None => self.first,
        };
        let since = Instant::now();
        self.current = Some(Pause { since, length });
    }

    pub fn reset(&mut self) {
        self.current = None;
    }

    /// What is left of the pause, if anything.
    pub fn remaining(&self) -> Option<Duration> {
        let pause = self.current?;
        pause.length.checked_sub(pause.since.elapsed())
    }
}
