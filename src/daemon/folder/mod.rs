//! A drop folder: its files are applied one at a time, oldest first, and put away with their
//! receipts.
//!
//! A file passes through these modules in turn:
//!
//! 1. the [`scanner`] finds it, and the [`queue`] holds it until it has stopped changing;
//! 2. an [`attempt`] imports or refuses it, which gives a receipt;
//! 3. [`filing`] moves it to `processed/` or `failed/`, and writes the receipt beside it.
//!
//! The [`folder_worker`] drives those steps. All of them reach the disk through a [`directory`]
//! handle, since the folder is writable by people who must not be able to steer the daemon.

mod attempt;
mod directory;
mod filing;
mod folder_worker;
mod names;
mod queue;
mod scanner;
#[cfg(test)]
mod tests;

pub use filing::Subfolder;
pub use folder_worker::serve;

use super::config::Config;
use crate::failure::Result;
use crate::job::{Session, service};

/// Lets a held folder go on without its refused file. Returns whether it was held.
pub fn resume(config: &Config, name: &str) -> Result<bool> {
    let mut session = Session::open(&config.database)?;
    let folder = config.folder(name)?;
    service::resume(&mut session, &folder.name)
}

/// What the sender and the status page are told while a folder is held.
pub fn explain_hold(folder: &str, file: &str) -> String {
    format!(
        "Later files wait, because {file} was refused. \
         Send it again, corrected, under the same name. \
         To go on without it, the administrator runs: geobridge run --resume {folder}"
    )
}
