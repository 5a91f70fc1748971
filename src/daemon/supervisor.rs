//! The main thread: it starts and stops the workers, and answers signals and systemd.
//!
//! A reload starts a whole new set of workers, and tells the old ones to stop after their work in
//! hand. The database's locks keep the two sets apart, as they do two daemons.

use std::net::{SocketAddr, TcpListener};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use sd_notify::NotifyState;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::config::{Config, ConfigSource};
use super::logging::{self, LogFormat};
use super::state::{DaemonState, Incident};
use super::worker::{DAEMON_ID, WorkerContext, WorkerControl};
use super::{folder, http, monitor, schedule};
use crate::failure::{Failure, Result};
use crate::job::{Session, service};

const TICK: Duration = Duration::from_millis(50);
/// How long a stopping daemon lets work finish.
const TIME_TO_FINISH: Duration = Duration::from_secs(3);
/// How long it then takes to roll the rest back.
const TIME_TO_ROLL_BACK: Duration = Duration::from_secs(2);
/// A database that takes this long over a small query counts as down.
const SILENT_DATABASE: Duration = Duration::from_secs(15);
/// Longer than any network timeout.
const STUCK_WORKER: Duration = Duration::from_mins(10);

struct Worker {
    control: WorkerControl,
    thread: JoinHandle<()>,
}

impl Worker {
    fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }
}

struct Supervisor {
    state: DaemonState,
    /// The monitor comes first.
    workers: Vec<Worker>,
    /// Those of earlier configurations, which finish what they have in hand.
    retired: Vec<Worker>,
    listening: Vec<SocketAddr>,
}

/// Runs until SIGTERM or SIGINT.
pub fn run(source: &ConfigSource, log_format: Option<LogFormat>) -> Result<()> {
    // With SIGXFSZ caught, a limit on file sizes is an error like a full disk.
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM, SIGXFSZ])?;
    let config = source.load()?;
    logging::start(log_format.unwrap_or(config.log_format));
    let state = DaemonState::new(config.database.clone());
    let mut supervisor = Supervisor {
        state,
        workers: Vec::new(),
        retired: Vec::new(),
        listening: Vec::new(),
    };
    tracing::info!(version = env!("CARGO_PKG_VERSION"), config = ?source.path, "starting");
    supervisor.adopt(config)?;
    tell_systemd(&[NotifyState::Ready]);
    let outcome = supervisor.supervise(source, &mut signals);
    tell_systemd(&[NotifyState::Stopping]);
    supervisor.stop();
    outcome
}

fn tell_systemd(news: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(news) {
        tracing::debug!(%error, "systemd does not listen");
    }
}

impl Supervisor {
    fn supervise(&mut self, source: &ConfigSource, signals: &mut Signals) -> Result<()> {
        let watchdog_limit = sd_notify::watchdog_enabled();
        let mut last_heartbeat = Instant::now();
        loop {
            for signal in signals.pending() {
                match signal {
                    SIGHUP => self.reload(source),
                    SIGINT | SIGTERM => return Ok(()),
                    _ => {}
                }
            }
            if self.workers.iter().any(Worker::has_ended) {
                let message = "a thread has ended by an internal error";
                return Err(Failure::Fault(message.to_owned()));
            }
            self.note_silent_database();
            let heartbeat_is_due =
                watchdog_limit.is_some_and(|limit| last_heartbeat.elapsed() > limit / 4);
            if heartbeat_is_due && !self.has_stuck_worker() {
                tell_systemd(&[NotifyState::Watchdog]);
                last_heartbeat = Instant::now();
            }
            thread::sleep(TICK);
        }
    }

    /// The monitor cannot report this itself, since it is waiting for the answer.
    fn note_silent_database(&self) {
        if let Some(monitor) = self.workers.first()
            && monitor.control.stuck_for() > SILENT_DATABASE
        {
            let fault = Some("the database does not answer");
            self.state
                .update(|snapshot| Incident::note(&mut snapshot.database_fault, fault));
        }
    }

    fn has_stuck_worker(&self) -> bool {
        self.workers
            .iter()
            .any(|worker| worker.control.stuck_for() >= STUCK_WORKER)
    }

    fn reload(&mut self, source: &ConfigSource) {
        let mut news = vec![NotifyState::Reloading];
        news.extend(NotifyState::monotonic_usec_now());
        tell_systemd(&news);
        let outcome = source.load().and_then(|config| self.adopt(config));
        let fault = outcome.err().map(|failure| failure.to_string());
        if let Some(fault) = &fault {
            tracing::error!(
                fault,
                "the configuration is wrong; the old one stays in force"
            );
        } else {
            tracing::info!("reloaded");
        }
        self.state
            .update(|snapshot| snapshot.failed_reload = fault.map(Incident::now));
        tell_systemd(&[NotifyState::Ready]);
    }

    /// Changes nothing if it fails. An old worker keeps its lock to the end of its job, so the new
    /// one waits.
    fn adopt(&mut self, config: Config) -> Result<()> {
        self.listen(config.http)?;
        self.retire_workers();
        self.state.configure(&config);
        self.start(monitor::watch);
        for folder in config.folders {
            self.start(move |context| folder::serve(&folder, context));
        }
        for export in config.exports {
            self.start(move |context| schedule::serve(&export, context));
        }
        Ok(())
    }

    fn listen(&mut self, address: Option<SocketAddr>) -> Result<()> {
        if let Some(address) = address
            && !self.listening.contains(&address)
        {
            let listener = TcpListener::bind(address)
                .map_err(|error| Failure::Fault(format!("cannot listen on {address}: {error}")))?;
            tracing::info!("the status page is at http://{}/", listener.local_addr()?);
            let state = self.state.clone();
            thread::spawn(move || http::serve(listener, state));
            self.listening.push(address);
        }
        for old in self.listening.iter().filter(|old| Some(**old) != address) {
            tracing::warn!("the status page stays at {old} until a restart");
        }
        Ok(())
    }

    fn start(&mut self, work: impl FnOnce(&WorkerContext) + Send + 'static) {
        let control = WorkerControl::default();
        let context = WorkerContext {
            state: self.state.clone(),
            database: self.state.database(),
            control: control.clone(),
        };
        self.workers.push(Worker {
            control,
            thread: thread::spawn(move || work(&context)),
        });
    }

    fn retire_workers(&mut self) {
        for worker in &self.workers {
            worker.control.stop();
        }
        self.retired.retain(|worker| !worker.has_ended());
        self.retired.append(&mut self.workers);
    }

    /// Returns soon whatever the workers do: a job that is cut off is rolled back and done again
    /// later.
    fn stop(&mut self) {
        tracing::info!("stopping");
        self.retire_workers();
        if !wait_until(TIME_TO_FINISH, || self.all_have_ended()) {
            tracing::warn!(
                "cutting off the work in hand; files and exports wait for the next start"
            );
            let database = self.state.database();
            // On a thread of its own, since the database may not answer.
            let rollback = thread::spawn(move || {
                service::cut_off_daemon(&mut Session::open(&database)?, &DAEMON_ID)
            });
            wait_until(TIME_TO_ROLL_BACK, || {
                rollback.is_finished() && self.all_have_ended()
            });
        }
        tracing::info!("stopped");
    }

    fn all_have_ended(&self) -> bool {
        self.retired.iter().all(Worker::has_ended)
    }
}

/// Returns whether it was done in time.
fn wait_until(limit: Duration, done: impl Fn() -> bool) -> bool {
    let started = Instant::now();
    while !done() && started.elapsed() < limit {
        thread::sleep(TICK / 5);
    }
    done()
}
