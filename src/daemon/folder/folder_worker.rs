//! The thread of one drop folder: scan, take the files that are ready, sleep.
//!
//! Every daemon scans, and one that finds work takes the folder's advisory lock for it. The imports
//! run on the connection that has the lock, so a daemon that has lost it can apply nothing more.
//! After a fault the files stay where they are, and the worker tries again after a growing pause.

use std::path::Path;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::attempt::{AttemptOutcome, FileAttempt, PanicCount};
use super::directory::FolderHandle;
use super::explain_hold;
use super::filing::{self, FinishedFile, UnfinishedDrafts};
use super::queue::QueuedFile;
use super::scanner::FolderScanner;
use crate::daemon::command::{CommandEvent, CommandQueue};
use crate::daemon::config::FolderConfig;
use crate::daemon::state::{FolderState, Incident};
use crate::daemon::worker::{self, Backoff, DAEMON_ID, WorkerContext};
use crate::failure::{Failure, Result};
use crate::job::receipt::{Receipt, Status};
use crate::job::text::Inert;
use crate::job::{Session, service};
use crate::model::Severity;

/// An upload sends an event for each write, which must not each cause a scan.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
/// While files are ready, the folder is scanned again after this long.
const RESCAN_AFTER: Duration = Duration::from_secs(1);
/// A quiet folder gives its connection up, so that there can be more folders than connections.
const DISCONNECT_AFTER: Duration = Duration::from_secs(5);

struct FolderWorker<'a> {
    folder: &'a FolderConfig,
    context: &'a WorkerContext,
    scanner: FolderScanner,
    idle_session: Option<IdleSession>,
    backoff: Backoff,
    panics: PanicCount,
    commands: CommandQueue,
}

/// The connection between two rounds of work.
struct IdleSession {
    session: Session,
    since: Instant,
}

/// Serves a folder until the worker is stopped.
pub fn serve(folder: &FolderConfig, context: &WorkerContext) {
    tracing::info!(folder = folder.name, path = ?folder.path, "watching");
    let mut worker = FolderWorker {
        folder,
        context,
        scanner: FolderScanner::default(),
        idle_session: None,
        backoff: Backoff::new(Duration::from_millis(250), Duration::from_secs(10)),
        panics: PanicCount::default(),
        commands: CommandQueue::start(folder.command.clone()),
    };
    while !context.control.is_stopping() {
        if let Err(failure) = worker.round() {
            worker.note_fault(&failure);
        }
        std::thread::sleep(SHORTEST_PAUSE);
        context.control.sleep(worker.time_to_next_round());
    }
}

impl FolderWorker<'_> {
    fn round(&mut self) -> Result<()> {
        self.idle_session
            .take_if(|idle| idle.since.elapsed() > DISCONNECT_AFTER);
        let directory = self.scan()?;
        let has_work = self.scanner.queue.has_settled_file(self.folder.settle)
            || !self.scanner.drafts.is_empty();
        let served = if !has_work {
            true
        } else if self.backoff.remaining().is_some() {
            return Ok(());
        } else {
            self.work_if_free(directory)?
        };
        self.backoff.reset();
        self.update_state(|state| {
            state.served = served;
            state.fault = None;
        });
        Ok(())
    }

    fn scan(&mut self) -> Result<FolderHandle> {
        let scanned = self.scanner.scan(self.folder, &self.context.control);
        self.update_state(|state| {
            self.scanner.queue.show(state);
            if scanned.is_ok() {
                state.last_scan = Some(Timestamp::now());
            }
        });
        scanned.map_err(|error| Failure::at_path(&self.folder.path, &error))
    }

    /// Until the next scan, or until a file has settled, has run out of patience or can be tried
    /// again, if that is sooner.
    fn time_to_next_round(&self) -> Duration {
        let queue = &self.scanner.queue;
        let mut pause = self.folder.scan;
        for quiet in [self.folder.settle, self.folder.patience] {
            if let Some(time_left) = queue.time_until_quiet_for(quiet) {
                pause = pause.min(time_left);
            }
        }
        if queue.has_settled_file(self.folder.settle) {
            pause = pause.min(self.backoff.remaining().unwrap_or(RESCAN_AFTER));
        }
        pause
    }

    /// Returns false if another daemon is at work in the folder.
    fn work_if_free(&mut self, directory: FolderHandle) -> Result<bool> {
        let name = &self.folder.name;
        let lock = format!("geobridge folder {name}");
        let mut session = match self.idle_session.take() {
            Some(idle) => idle.session,
            None => self.connect()?,
        };
        let is_free = session.try_lock(&lock)?;
        if is_free {
            if let Err(failure) = self.take_ready_files(&mut session, directory) {
                let _ = service::give_up_attempt(&mut session, name, &DAEMON_ID);
                // This drops the connection, and the lock with it.
                return Err(failure);
            }
            session.unlock(&lock)?;
        }
        let since = Instant::now();
        self.idle_session = Some(IdleSession { session, since });
        Ok(is_free)
    }

    fn connect(&self) -> Result<Session> {
        let mut session = worker::connect(&self.context.database)?;
        session.give_way_sooner()?;
        // The last connection may have broken during an import, which was not the file's fault.
        service::give_up_attempt(&mut session, &self.folder.name, &DAEMON_ID)?;
        if !self.folder.hold {
            service::resume(&mut session, &self.folder.name)?;
        }
        Ok(session)
    }

    /// Takes one file after another, for as long as the next is ready.
    fn take_ready_files(
        &mut self,
        session: &mut Session,
        mut directory: FolderHandle,
    ) -> Result<()> {
        let mut last_scan = Instant::now();
        // Until a file has moved, the daemon that wrote drafts for it may only have lost its lock.
        let unfinished = if self.scanner.queue.is_empty() {
            UnfinishedDrafts::Discard
        } else {
            UnfinishedDrafts::Leave
        };
        self.recover_drafts(&directory, unfinished)?;
        while !self.context.control.is_stopping() {
            let held_for = self.held_for(session)?;
            let queued = match self.scanner.queue.next(held_for.as_deref()) {
                Some(file) if file.quiet >= self.folder.settle => file.clone(),
                _ => break,
            };
            self.update_state(|state| {
                state.served = true;
                state.in_hand = Some(queued.for_status());
            });
            let taken = self.take_file(session, &directory, &queued, held_for.as_deref());
            self.update_state(|state| state.in_hand = None);
            let is_done = taken.map_err(|failure| {
                Failure::Fault(format!("{}: {failure}", queued.name.display()))
            })?;
            if !is_done {
                break;
            }
            self.scanner.queue.remove(&queued);
            self.update_state(|state| self.scanner.queue.show(state));
            self.recover_drafts(&directory, UnfinishedDrafts::Discard)?;
            if last_scan.elapsed() > RESCAN_AFTER {
                directory = self.scan()?;
                last_scan = Instant::now();
            }
        }
        Ok(())
    }

    /// The name of the refused file that the others wait for, if the folder is held.
    fn held_for(&self, session: &mut Session) -> Result<Option<String>> {
        if !self.folder.hold {
            return Ok(None);
        }
        Ok(service::holds(session)?.remove(&self.folder.name))
    }

    /// Returns whether the file is done with.
    fn take_file(
        &mut self,
        session: &mut Session,
        directory: &FolderHandle,
        queued: &QueuedFile,
        held_for: Option<&str>,
    ) -> Result<bool> {
        let folder = self.folder;
        let attempt = FileAttempt {
            folder,
            control: &self.context.control,
            session,
            queued,
            panics: &mut self.panics,
        };
        let AttemptOutcome::Done { receipt, file } = attempt.run(directory)? else {
            return Ok(false);
        };
        let mut text = receipt.to_string();
        // The hold comes before the move, so that a death between the two cannot lose it.
        if folder.hold && receipt.status == Status::Refused {
            service::hold(session, &folder.name, &receipt.file)?;
            let explanation = explain_hold(&folder.name, &receipt.file);
            text = format!("{text}\n{}\n", Inert(&explanation));
            tracing::warn!(
                folder = folder.name,
                file = receipt.file,
                "later files are held"
            );
        } else if held_for.is_some() {
            service::resume(session, &folder.name)?;
        }
        let finished = FinishedFile {
            queued,
            file: file.as_ref(),
            receipt: &receipt,
            text,
        };
        if let Some(path) = filing::put_away(directory, &finished)? {
            self.report(&path, &receipt);
        } else {
            tracing::warn!(
                folder = folder.name,
                file = receipt.file,
                "the file changed or left before its move"
            );
        }
        self.backoff.reset();
        Ok(true)
    }

    /// Finishes the filing that an earlier daemon left half done.
    fn recover_drafts(
        &mut self,
        directory: &FolderHandle,
        unfinished: UnfinishedDrafts,
    ) -> Result<()> {
        for drafts in &self.scanner.drafts {
            if let Some((path, receipt)) = filing::recover(directory, drafts, unfinished)? {
                self.report(&path, &receipt);
            }
        }
        if unfinished == UnfinishedDrafts::Discard {
            self.scanner.drafts.clear();
        }
        Ok(())
    }

    /// Tells the log, the status page and the command of a file that now lies at `path` within the
    /// folder.
    fn report(&self, path: &Path, receipt: &Receipt) {
        log_receipt(&self.folder.name, receipt);
        self.update_state(|state| {
            state.fault = None;
            state.counters.count(receipt.status);
        });
        self.commands.push(CommandEvent {
            kind: "delivery",
            name: self.folder.name.clone(),
            status: receipt.status.name(),
            file: self.folder.path.join(path),
            receipt: receipt.to_json_line(),
        });
    }

    /// A fault that lasts is counted at each try, but logged only once.
    fn note_fault(&mut self, failure: &Failure) {
        let fault = failure.to_string();
        self.backoff.fail();
        let mut is_new = false;
        self.update_state(|state| {
            is_new = state.fault.as_ref().is_none_or(|known| known.text != fault);
            Incident::note(&mut state.fault, Some(&fault));
            state.counters.faults += 1;
        });
        if is_new {
            tracing::warn!(
                folder = self.folder.name,
                fault,
                "files wait, and will be tried again"
            );
        }
    }

    fn update_state(&self, change: impl FnOnce(&mut FolderState)) {
        self.context.state.update_folder(&self.folder.name, change);
    }
}

fn log_receipt(folder: &str, receipt: &Receipt) {
    let first_error = receipt
        .problems
        .iter()
        .find(|problem| problem.severity == Severity::Error);
    if let Some(error) = first_error {
        tracing::warn!(
            folder,
            file = receipt.file,
            delivery = receipt.delivery,
            errors = receipt.errors,
            code = &*error.code,
            line = error.line,
            reason = error.message,
            "refused"
        );
    } else {
        tracing::info!(
            folder,
            file = receipt.file,
            delivery = receipt.delivery,
            inserted = receipt.counts.inserted,
            updated = receipt.counts.updated,
            deleted = receipt.counts.deleted,
            warnings = receipt.warnings,
            "{}",
            receipt.status.name()
        );
    }
}
