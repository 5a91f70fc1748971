//! A drop folder: its files are applied one at a time, oldest first, and put away with their
//! receipts.
//!
//! Every daemon scans, and one that finds work takes the folder's advisory lock for it. The imports
//! run on the connection that has the lock, so a daemon that has lost it can apply nothing more.

mod attempt;
mod directory;
mod filing;
mod names;
mod queue;
mod scanner;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::time::{Duration, Instant};

use jiff::Timestamp;

pub use filing::Shelf;

use super::command::{Announcer, Event};
use super::config::{Config, Folder};
use super::state::{FolderState, Incident};
use super::worker::{self, Backoff, Context, DAEMON};
use crate::failure::{Failure, Result};
use crate::job::receipt::{Receipt, Status};
use crate::job::text::Inert;
use crate::model::Severity;
use crate::store::{Session, service};
use attempt::{Attempt, Outcome};
use directory::Directory;
use filing::Finished;
use queue::Waiting;
use scanner::Scanner;

/// An upload sends an event for each write, which must not each cause a scan.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
/// How long a run of files goes on from one scan.
const FRESH: Duration = Duration::from_secs(1);
/// A quiet folder gives its connection up, so that there can be more folders than connections.
const IDLE: Duration = Duration::from_secs(5);

struct Clerk<'a> {
    folder: &'a Folder,
    context: &'a Context,
    scanner: Scanner,
    /// With the time of its last use.
    session: Option<(Session, Instant)>,
    backoff: Backoff,
    panics: (String, u64),
    announcer: Announcer,
}

/// Serves a folder until the worker is stopped.
pub fn serve(folder: &Folder, context: &Context) {
    tracing::info!(folder = folder.name, path = ?folder.path, "watching");
    let mut clerk = Clerk {
        folder,
        context,
        scanner: Scanner::default(),
        session: None,
        backoff: Backoff::new(Duration::from_millis(250), Duration::from_secs(10)),
        panics: Default::default(),
        announcer: Announcer::start(folder.command.clone()),
    };
    while !context.control.is_stopping() {
        if let Err(failure) = clerk.round() {
            clerk.note_fault(&failure);
        }
        std::thread::sleep(SHORTEST_PAUSE);
        context.control.sleep(clerk.pause());
    }
}

/// Lets a held folder go on without its refused file. Returns whether it was held.
pub fn resume(config: &Config, name: &str) -> Result<bool> {
    service::resume(
        &mut Session::open(&config.database)?,
        &config.folder(name)?.name,
    )
}

pub fn explain_hold(folder: &str, file: &str) -> String {
    format!(
        "Later files wait, because {file} was refused. Send it again, corrected, under the same name. \
        To go on without it, the administrator runs: geobridge run --resume {folder}"
    )
}

impl Clerk<'_> {
    fn round(&mut self) -> Result<()> {
        self.session.take_if(|(_, used)| used.elapsed() > IDLE);
        let directory = self.scan()?;
        let has_work = self.scanner.queue.has_settled_file(self.folder.settle)
            || !self.scanner.drafts.is_empty();
        if has_work && self.backoff.remaining().is_some() {
            return Ok(());
        }
        let served = !has_work || self.work_if_free(directory)?;
        self.backoff.reset();
        self.show(|state| (state.served, state.fault) = (served, None));
        Ok(())
    }

    fn scan(&mut self) -> Result<Directory> {
        let scanned = self.scanner.scan(self.folder, &self.context.control);
        self.show(|state| {
            self.scanner.queue.show(state);
            state.last_scan = scanned.is_ok().then(Timestamp::now).or(state.last_scan);
        });
        scanned.map_err(|error| Failure::at_path(&self.folder.path, &error))
    }

    fn pause(&self) -> Duration {
        let Folder {
            settle,
            patience,
            scan,
            ..
        } = *self.folder;
        let [settled, abandoned] =
            [settle, patience].map(|time| self.scanner.queue.time_until_quiet_for(time));
        let retry = self
            .scanner
            .queue
            .has_settled_file(settle)
            .then(|| self.backoff.remaining().unwrap_or(FRESH));
        [settled, abandoned, retry]
            .into_iter()
            .flatten()
            .fold(scan, Duration::min)
    }

    /// Returns false if another daemon is at work in the folder.
    fn work_if_free(&mut self, directory: Directory) -> Result<bool> {
        let name = &self.folder.name;
        let lock = format!("geobridge folder {name}");
        let mut session = if let Some((session, _)) = self.session.take() {
            session
        } else {
            self.connect()?
        };
        let is_free = session.try_lock(&lock)?;
        if is_free {
            // After a fault the connection is dropped, and the lock with it.
            self.work(&mut session, directory).inspect_err(|_| {
                let _ = service::give_up_attempt(&mut session, name, &DAEMON);
            })?;
            session.unlock(&lock)?;
        }
        self.session = Some((session, Instant::now()));
        Ok(is_free)
    }

    /// The last connection may have broken under a file, which was not to blame.
    fn connect(&self) -> Result<Session> {
        let mut session = worker::connect(&self.context.database)?;
        session.give_way_sooner()?;
        service::give_up_attempt(&mut session, &self.folder.name, &DAEMON)?;
        if !self.folder.hold {
            service::resume(&mut session, &self.folder.name)?;
        }
        Ok(session)
    }

    /// Takes one file after another, for as long as the next is ready.
    fn work(&mut self, session: &mut Session, mut directory: Directory) -> Result<()> {
        let mut scanned = Instant::now();
        self.recover(&directory, !self.scanner.queue.is_empty())?;
        while !self.context.control.is_stopping() {
            let held_for = if self.folder.hold {
                service::holds(session)?.remove(&self.folder.name)
            } else {
                None
            };
            let next = self
                .scanner
                .queue
                .next(held_for.as_deref())
                .filter(|file| file.quiet >= self.folder.settle);
            let Some(waiting) = next.cloned() else { break };
            self.show(|state| (state.served, state.in_hand) = (true, Some(waiting.shown())));
            let taken = self.take(session, &directory, &waiting, held_for.is_some());
            self.show(|state| state.in_hand = None);
            if !taken.map_err(|failure| {
                Failure::Fault(format!("{}: {failure}", waiting.name.display()))
            })? {
                break;
            }
            self.scanner.queue.remove(&waiting);
            self.show(|state| self.scanner.queue.show(state));
            self.recover(&directory, false)?;
            if scanned.elapsed() > FRESH {
                (directory, scanned) = (self.scan()?, Instant::now());
            }
        }
        Ok(())
    }

    /// Returns whether the file is done with.
    fn take(
        &mut self,
        session: &mut Session,
        directory: &Directory,
        waiting: &Waiting,
        is_held: bool,
    ) -> Result<bool> {
        let (folder, control) = (self.folder, &self.context.control);
        let attempt = Attempt {
            folder,
            control,
            session,
            waiting,
            panics: &mut self.panics,
        };
        let Outcome::Done(receipt, file) = attempt.run(directory)? else {
            return Ok(false);
        };
        let mut text = receipt.to_string();
        // The hold comes before the move, so that a death between the two cannot lose it.
        if folder.hold && receipt.status == Status::Refused {
            service::hold(session, &folder.name, &receipt.file)?;
            text = format!(
                "{text}\n{}\n",
                Inert(&explain_hold(&folder.name, &receipt.file))
            );
            tracing::warn!(
                folder = folder.name,
                file = receipt.file,
                "later files are held"
            );
        } else if is_held {
            service::resume(session, &folder.name)?;
        }
        match filing::put_away(
            directory,
            &Finished {
                waiting,
                file: file.as_ref(),
                receipt: &receipt,
                text,
            },
        )? {
            Some(path) => self.report(&path, &receipt),
            None => {
                tracing::warn!(
                    folder = folder.name,
                    file = receipt.file,
                    "the file changed or left before its move"
                );
            }
        }
        self.backoff.reset();
        Ok(true)
    }

    /// Finishes what an earlier daemon left. Until a file has moved, that daemon may only have lost
    /// its lock.
    fn recover(&mut self, directory: &Directory, may_go_on: bool) -> Result<()> {
        for drafts in &self.scanner.drafts {
            if let Some((path, receipt)) = filing::recover(directory, drafts, may_go_on)? {
                self.report(&path, &receipt);
            }
        }
        self.scanner.drafts.retain(|_| may_go_on);
        Ok(())
    }

    fn report(&self, path: &Path, receipt: &Receipt) {
        log(&self.folder.name, receipt);
        self.show(|state| {
            state.fault = None;
            *match receipt.status {
                Status::Applied => &mut state.counters.applied,
                Status::Duplicate => &mut state.counters.duplicate,
                Status::Refused => &mut state.counters.refused,
                Status::Checked => &mut state.counters.checked,
            } += 1;
        });
        self.announcer.announce(Event {
            kind: "delivery",
            name: self.folder.name.clone(),
            status: receipt.status.name(),
            file: self.folder.path.join(path),
            receipt: receipt.to_json_line(),
        });
    }

    fn note_fault(&mut self, failure: &Failure) {
        let (fault, mut is_new) = (failure.to_string(), false);
        self.backoff.fail();
        self.show(|state| {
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

    fn show(&self, change: impl FnOnce(&mut FolderState)) {
        self.context.state.update_folder(&self.folder.name, change);
    }
}

fn log(folder: &str, receipt: &Receipt) {
    let Receipt {
        file,
        delivery,
        counts,
        warnings,
        ..
    } = receipt;
    if let Some(error) = receipt
        .problems
        .iter()
        .find(|problem| problem.severity == Severity::Error)
    {
        let (code, line, reason) = (&*error.code, error.line, &error.message);
        tracing::warn!(
            folder,
            file,
            delivery,
            errors = receipt.errors,
            code,
            line,
            reason,
            "refused"
        );
    } else {
        let (inserted, updated, deleted) = (counts.inserted, counts.updated, counts.deleted);
        tracing::info!(
            folder,
            file,
            delivery,
            inserted,
            updated,
            deleted,
            warnings,
            "{}",
            receipt.status.name()
        );
    }
}
