//! The main thread: it starts and stops the workers, and answers signals and systemd.

use std::net::{SocketAddr, TcpListener};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use sd_notify::NotifyState;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::config::{Config, Source};
use super::logging::{self, LogFormat};
use super::state::{Incident, State};
use super::worker::{Context, Control, DAEMON};
use super::{folder, http, monitor, schedule};
use crate::failure::{Failure, Result};
use crate::store::{Session, service};

const TICK: Duration = Duration::from_millis(50);
/// How long a stopping daemon lets work finish, and then how long it takes to roll the rest back.
const GRACE: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(2)];
/// A database that takes this long over a small query counts as down.
const SILENT_DATABASE: Duration = Duration::from_secs(15);
/// Longer than any network timeout.
const STUCK_WORKER: Duration = Duration::from_mins(10);

struct Worker {
    control: Control,
    thread: JoinHandle<()>,
}

struct Supervisor {
    state: State,
    /// The monitor comes first.
    workers: Vec<Worker>,
    /// Those of earlier configurations, which finish what they have in hand.
    retired: Vec<Worker>,
    listening: Vec<SocketAddr>,
}

/// Runs until SIGTERM or SIGINT.
pub fn run(source: &Source, log_format: Option<LogFormat>) -> Result<()> {
    // With SIGXFSZ caught, a limit on file sizes is an error like a full disk.
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM, SIGXFSZ])?;
    let config = source.load()?;
    logging::start(log_format.unwrap_or(config.log_format));
    let state = State::new(config.database.clone());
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
    fn supervise(&mut self, source: &Source, signals: &mut Signals) -> Result<()> {
        let (watchdog, mut fed) = (sd_notify::watchdog_enabled(), Instant::now());
        loop {
            for signal in signals.pending() {
                match signal {
                    SIGHUP => self.reload(source),
                    SIGINT | SIGTERM => return Ok(()),
                    _ => {}
                }
            }
            if self
                .workers
                .iter()
                .any(|worker| worker.thread.is_finished())
            {
                return Err(Failure::Fault(
                    "a thread has ended by an internal error".to_owned(),
                ));
            }
            if self
                .workers
                .first()
                .is_some_and(|monitor| monitor.control.stuck_for() > SILENT_DATABASE)
            {
                self.state.update(|all| {
                    Incident::note(
                        &mut all.database_fault,
                        Some("the database does not answer"),
                    )
                });
            }
            let is_alive = self
                .workers
                .iter()
                .all(|worker| worker.control.stuck_for() < STUCK_WORKER);
            if is_alive && watchdog.is_some_and(|limit| fed.elapsed() > limit / 4) {
                tell_systemd(&[NotifyState::Watchdog]);
                fed = Instant::now();
            }
            thread::sleep(TICK);
        }
    }

    fn reload(&mut self, source: &Source) {
        let news: Vec<_> = [NotifyState::Reloading]
            .into_iter()
            .chain(NotifyState::monotonic_usec_now())
            .collect();
        tell_systemd(&news);
        let fault = source
            .load()
            .and_then(|config| self.adopt(config))
            .err()
            .map(|failure| failure.to_string());
        if let Some(fault) = &fault {
            tracing::error!(
                fault,
                "the configuration is wrong; the old one stays in force"
            );
        } else {
            tracing::info!("reloaded");
        }
        self.state
            .update(|all| all.failed_reload = fault.map(Incident::now));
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
        if let Some(address) = address.filter(|address| !self.listening.contains(address)) {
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

    fn start(&mut self, work: impl FnOnce(&Context) + Send + 'static) {
        let control = Control::default();
        let context = Context {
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
        self.workers.iter().for_each(|worker| worker.control.stop());
        self.retired.retain(|worker| !worker.thread.is_finished());
        self.retired.append(&mut self.workers);
    }

    /// Returns soon whatever the workers do: a job that is cut off is rolled back and done again
    /// later.
    fn stop(&mut self) {
        tracing::info!("stopping");
        self.retire_workers();
        let all_ended = || {
            self.retired
                .iter()
                .all(|worker| worker.thread.is_finished())
        };
        if !wait_until(GRACE[0], all_ended) {
            tracing::warn!(
                "cutting off the work in hand; files and exports wait for the next start"
            );
            let database = self.state.database();
            let withdrawal =
                thread::spawn(move || service::withdraw(&mut Session::open(&database)?, &DAEMON));
            wait_until(GRACE[1], || withdrawal.is_finished() && all_ended());
        }
        tracing::info!("stopped");
    }
}

fn wait_until(limit: Duration, done: impl Fn() -> bool) -> bool {
    let started = Instant::now();
    while !done() && started.elapsed() < limit {
        thread::sleep(TICK / 5);
    }
    done()
}
