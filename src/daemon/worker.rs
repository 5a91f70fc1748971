//! What the daemon's threads have in common: waiting, stopping, connecting and trying again.

use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::state::State;
use crate::failure::Result;
use crate::store::connect::Database;
use crate::store::{Session, service};

/// Tells this process from every other daemon, earlier ones too.
pub static DAEMON: LazyLock<String> =
    LazyLock::new(|| format!("geobridge daemon {:016x}", random()));

pub fn random() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// A worker's link to the rest of the daemon.
#[derive(Clone)]
pub struct Context {
    pub state: State,
    pub database: Database,
    pub control: Control,
}

/// Opens a connection that a stopping daemon can end.
pub fn connect(database: &Database) -> Result<Session> {
    let mut session = Session::open(database)?;
    service::enlist(&mut session, &DAEMON)?;
    Ok(session)
}

#[derive(Clone, Default)]
pub struct Control(Arc<(Mutex<Flags>, Condvar)>);

#[derive(Default)]
struct Flags {
    stopping: bool,
    woken: bool,
    /// Since when the worker has been at something that should be quick.
    awake_since: Option<Instant>,
}

impl Control {
    pub fn stop(&self) {
        self.flags().stopping = true;
        self.wake();
    }

    pub fn wake(&self) {
        self.flags().woken = true;
        self.0.1.notify_all();
    }

    pub fn is_stopping(&self) -> bool {
        self.flags().stopping
    }

    /// Waits for this long, or until woken.
    pub fn sleep(&self, time: Duration) {
        let mut flags = self.flags();
        flags.awake_since = None;
        let waited = self
            .0
            .1
            .wait_timeout_while(flags, time, |flags| !flags.woken && !flags.stopping);
        let (mut flags, _) = waited.unwrap_or_else(PoisonError::into_inner);
        (flags.woken, flags.awake_since) = (false, Some(Instant::now()));
    }

    /// Runs an import or export, which may rightly take any time. `None` if it panics.
    pub fn job<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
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

    fn flags(&self) -> MutexGuard<'_, Flags> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Pauses that double with each failure in a row.
pub struct Backoff {
    first: Duration,
    longest: Duration,
    last: Option<(Instant, Duration)>,
}

impl Backoff {
    pub fn new(first: Duration, longest: Duration) -> Self {
        Self {
            first,
            longest,
            last: None,
        }
    }

    pub fn fail(&mut self) {
        let pause = self
            .last
            .map_or(self.first, |(_, pause)| (pause * 2).min(self.longest));
        self.last = Some((Instant::now(), pause));
    }

    pub fn reset(&mut self) {
        self.last = None;
    }

    /// What is left of the pause, if anything.
    pub fn remaining(&self) -> Option<Duration> {
        self.last
            .and_then(|(since, pause)| pause.checked_sub(since.elapsed()))
    }
}
