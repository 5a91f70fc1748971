//! One try at one file, up to its receipt.
//!
//! A *ticket* names one copy of a file. The delivery log holds it, so a file that was applied but
//! never moved gets its first receipt again. Each try is also noted under its ticket beforehand, so
//! a file that keeps ending the process is found out, and set aside.

use std::fs::File;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::sync::{Mutex, TryLockError};

use super::directory::{FileStamp, FolderHandle};
use super::queue::QueuedFile;
use crate::daemon::config::FolderConfig;
use crate::daemon::worker::{DAEMON_ID, WorkerControl};
use crate::failure::{Failure, Result};
use crate::format::intake;
use crate::job::UNWATCHED;
use crate::job::import::{self, Delivered};
use crate::job::receipt::Receipt;
use crate::job::{Session, service};
use crate::model::Problem;
use crate::model::catalogue::folders;

/// Files that were in hand at a death run one at a time, so that one that kills takes no other down
/// with it.
static RETRY_AFTER_CRASH: Mutex<()> = Mutex::new(());

pub enum AttemptOutcome {
    /// The file's turn has not come, or it is no longer as it was seen.
    NotYet,
    Done {
        receipt: Box<Receipt>,
        /// Still open, unless it was refused unopened.
        file: Option<File>,
    },
}

/// The ticket whose import last ended in a panic, and how often it has.
#[derive(Default)]
pub struct PanicCount {
    ticket: String,
    times: u64,
}

impl PanicCount {
    fn of(&self, ticket: &str) -> u64 {
        if self.ticket == ticket { self.times } else { 0 }
    }

    fn add(&mut self, ticket: String) {
        self.times = self.of(&ticket) + 1;
        self.ticket = ticket;
    }
}

pub struct FileAttempt<'a> {
    pub folder: &'a FolderConfig,
    pub control: &'a WorkerControl,
    pub session: &'a mut Session,
    pub queued: &'a QueuedFile,
    pub panics: &'a mut PanicCount,
}

impl FileAttempt<'_> {
    pub fn run(mut self, directory: &FolderHandle) -> Result<AttemptOutcome> {
        let QueuedFile {
            name, stamp, quiet, ..
        } = self.queued;
        let is_abandoned = *quiet >= self.folder.patience;
        // A sender could link to a file that only the daemon may read, and see its lines in the
        // receipt.
        if stamp.links > 1 && !stamp.is_public {
            return self.refuse(folders::hard_link());
        }
        let file = match directory.open_file(name, stamp) {
            Ok(Some(file)) => file,
            Ok(None) => return Ok(AttemptOutcome::NotYet),
            Err(error) if error.kind() == ErrorKind::PermissionDenied && is_abandoned => {
                return self.refuse(folders::unreadable());
            }
            Err(error) => return Err(error.into()),
        };
        if !is_abandoned && !self.looks_complete(&file)? {
            return Ok(AttemptOutcome::NotYet);
        }
        self.import(file)
    }

    fn looks_complete(&self, file: &File) -> Result<bool> {
        let choice = self.folder.options.reading.choice;
        match self
            .control
            .run_job(|| intake::looks_complete(file, choice))
        {
            Some(looks_complete) => Ok(looks_complete?),
            // It panicked. So will the import, and that is counted.
            None => Ok(true),
        }
    }

    fn import(&mut self, file: File) -> Result<AttemptOutcome> {
        let ticket = self.ticket();
        let deaths = service::begin_attempt(self.session, &self.folder.name, &ticket, &DAEMON_ID)?;
        let crashes = deaths + self.panics.of(&ticket);
        if crashes >= self.folder.tries {
            return self.refuse(folders::set_aside(crashes));
        }
        // Held to the end of the import, even if it is poisoned.
        let sole_retry = (deaths > 0).then(|| RETRY_AFTER_CRASH.try_lock());
        if matches!(sole_retry, Some(Err(TryLockError::WouldBlock))) {
            service::give_up_attempt(self.session, &self.folder.name, &DAEMON_ID)?;
            return Ok(AttemptOutcome::NotYet);
        }
        let delivered = Delivered {
            file: &file,
            name: &self.queued.name.to_string_lossy(),
            ticket: Some(&ticket),
        };
        let imported = self
            .control
            .run_job(|| import::import(self.session, delivered, &self.folder.options, UNWATCHED));
        match imported {
            Some(Ok(receipt)) => Ok(AttemptOutcome::Done {
                receipt: Box::new(receipt),
                file: Some(file),
            }),
            // The database rejected even the receipt, and would do so for ever.
            Some(Err(Failure::Refused(problems))) => match problems.first_error().cloned() {
                Some(problem) => self.refuse(problem),
                None => Err(Failure::Refused(problems)),
            },
            Some(Err(failure)) => Err(failure),
            None => {
                self.panics.add(ticket);
                Err(Failure::Fault("internal error".to_owned()))
            }
        }
    }

    fn refuse(&mut self, problem: Problem) -> Result<AttemptOutcome> {
        let ticket = self.ticket();
        let name = self.queued.name.to_string_lossy();
        let sender = &self.folder.name;
        let receipt = import::refuse(self.session, &name, Some(&ticket), sender, problem)?;
        Ok(AttemptOutcome::Done {
            receipt: Box::new(receipt),
            file: None,
        })
    }

    /// Names this copy of the file on every machine. Moving it out and back in makes it another.
    fn ticket(&self) -> String {
        let FileStamp {
            inode,
            size,
            modified,
            changed,
            ..
        } = self.queued.stamp;
        let name = self.queued.name.as_bytes().escape_ascii();
        format!(
            "{}/{name}/{inode}/{size}/{modified}/{changed}",
            self.folder.name
        )
    }
}
