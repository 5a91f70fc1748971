//! One try at one file, up to its receipt.

use std::fs::File;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::sync::{Mutex, TryLockError};

use super::directory::{Directory, Stamp};
use super::queue::Waiting;
use crate::daemon::config::Folder;
use crate::daemon::worker::{Control, DAEMON};
use crate::failure::{Failure, Result};
use crate::format::intake;
use crate::job::import::{self, Delivered};
use crate::job::receipt::Receipt;
use crate::job::{self, UNWATCHED};
use crate::model::{Problem, Severity};
use crate::store::{Session, service};

/// Files that were in hand at a death run one at a time, so that one that kills takes no other down
/// with it.
static SUSPECTS: Mutex<()> = Mutex::new(());

pub enum Outcome {
    /// The file's turn has not come, or it is no longer as it was seen.
    NotYet,
    /// With the file, unless it was refused unopened.
    Done(Box<Receipt>, Option<File>),
}

pub struct Attempt<'a> {
    pub folder: &'a Folder,
    pub control: &'a Control,
    pub session: &'a mut Session,
    pub waiting: &'a Waiting,
    /// The ticket that last ended in a panic, and how often it has.
    pub panics: &'a mut (String, u64),
}

impl Attempt<'_> {
    pub fn run(mut self, directory: &Directory) -> Result<Outcome> {
        let Waiting {
            name, stamp, quiet, ..
        } = self.waiting;
        let is_abandoned = *quiet >= self.folder.patience;
        if stamp.links > 1 && !stamp.is_public {
            return self.refuse(hard_link());
        }
        let file = match directory.open_file(name, stamp) {
            Ok(Some(file)) => file,
            Ok(None) => return Ok(Outcome::NotYet),
            Err(error) if error.kind() == ErrorKind::PermissionDenied && is_abandoned => {
                return self.refuse(unreadable());
            }
            Err(error) => return Err(error.into()),
        };
        // Should this look panic, the import does too, and that is counted.
        let looks_complete = || intake::looks_complete(&file, self.folder.options.reading.choice);
        if !is_abandoned && !self.control.job(looks_complete).unwrap_or(Ok(true))? {
            return Ok(Outcome::NotYet);
        }
        self.import(file)
    }

    fn import(&mut self, file: File) -> Result<Outcome> {
        let (ticket, name) = (self.ticket(), self.waiting.name.to_string_lossy());
        let panics = if self.panics.0 == ticket {
            self.panics.1
        } else {
            0
        };
        let deaths = service::begin_attempt(self.session, &self.folder.name, &ticket, &DAEMON)?;
        if deaths + panics >= self.folder.tries {
            return self.refuse(set_aside(deaths + panics));
        }
        let _alone = match (deaths > 0).then(|| SUSPECTS.try_lock()) {
            Some(Err(TryLockError::WouldBlock)) => {
                service::give_up_attempt(self.session, &self.folder.name, &DAEMON)?;
                return Ok(Outcome::NotYet);
            }
            guard => guard,
        };
        let delivered = Delivered {
            file: &file,
            name: &name,
            ticket: Some(&ticket),
        };
        match self
            .control
            .job(|| import::import(self.session, delivered, &self.folder.options, UNWATCHED))
        {
            Some(Ok(receipt)) => Ok(Outcome::Done(Box::new(receipt), Some(file))),
            // The database rejected even the receipt, and would do so for ever.
            Some(Err(Failure::Refused(problems))) => {
                let first = problems
                    .listed()
                    .iter()
                    .find(|problem| problem.severity == Severity::Error)
                    .cloned();
                self.refuse(first.ok_or(Failure::Refused(problems))?)
            }
            Some(Err(failure)) => Err(failure),
            None => {
                *self.panics = (ticket, panics + 1);
                Err(Failure::Fault("internal error".to_owned()))
            }
        }
    }

    fn refuse(&mut self, problem: Problem) -> Result<Outcome> {
        let (ticket, name) = (self.ticket(), self.waiting.name.to_string_lossy());
        let receipt = import::refuse(
            self.session,
            &name,
            Some(&ticket),
            &self.folder.name,
            problem,
        )?;
        Ok(Outcome::Done(Box::new(receipt), None))
    }

    /// Names this copy of the file on every machine. Moving it out and back in makes it another.
    fn ticket(&self) -> String {
        let Stamp {
            inode,
            size,
            modified,
            changed,
            ..
        } = self.waiting.stamp;
        let name = self.waiting.name.as_bytes().escape_ascii();
        format!(
            "{}/{name}/{inode}/{size}/{modified}/{changed}",
            self.folder.name
        )
    }
}

/// A sender could link to a file that only the daemon may read, and see its lines in the receipt.
fn hard_link() -> Problem {
    Problem::error(
        "hard-link",
        "this is a hard link to a file that not everybody may read",
        "Send a copy of the file.",
    )
}

fn unreadable() -> Problem {
    let remedy = "Give the daemon's user the right to read it, and send it again.";
    Problem::error(
        "unreadable",
        "the file's permissions do not let geobridge read it",
        remedy,
    )
}

fn set_aside(tries: u64) -> Problem {
    Problem::error(
        "set-aside",
        format!(
            "geobridge crashed or was killed {} while it worked on this file",
            job::text::plural(tries, "time")
        ),
        "Ask the administrator to look at the log and the memory. To try again, move the file back into the folder.",
    )
}
