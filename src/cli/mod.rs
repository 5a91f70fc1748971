//! The command line: flags in, text or JSON out.
//!
//! [`arguments`] lists the commands. Each command's module declares its flags, turns them into the
//! options of a [`job`](crate::job), and prints what the job returns through [`console`].
//!
//! The doc comments of commands and flags are the text of `--help` and of the man pages.

mod arguments;
mod checkouts;
mod console;
mod doctor;
mod export;
mod feeds;
mod generate;
mod history;
mod import;
mod mapping;
mod run;

use std::process::ExitCode;

use clap::Parser;

use crate::failure::Result;
use crate::job::{Database, Session};
use arguments::{Arguments, CliCommand};

// The exit statuses that a command can end in without a `Failure`, which has its own.
const DONE: u8 = 0;
const REFUSED: u8 = 1;
const WRONG_USAGE: u8 = 2;

pub fn main() -> ExitCode {
    let Arguments { database, command } = Arguments::parse();
    match run(command, &DatabaseFlag { given: database }) {
        Ok(status) => ExitCode::from(status),
        Err(failure) => {
            console::report(&failure);
            ExitCode::from(failure.exit_status())
        }
    }
}

/// `--database`. It is parsed only when a command needs a database, so a wrong one stops no other.
struct DatabaseFlag {
    given: Option<String>,
}

impl DatabaseFlag {
    fn parse(&self) -> Result<Database> {
        Ok(Database::parse(self.given.as_deref())?)
    }

    fn open(&self) -> Result<Session> {
        Session::open(&self.parse()?)
    }

    fn open_for_reading(&self) -> Result<Session> {
        Session::open_for_reading(&self.parse()?)
    }
}

/// Returns the exit status.
fn run(command: CliCommand, database: &DatabaseFlag) -> Result<u8> {
    match command {
        // These print a refusal or a mistake as their result, and so choose their own status.
        CliCommand::Import(flags) => return import::import(flags, database),
        CliCommand::Check(flags) => return import::check(flags),
        CliCommand::Checkin(flags) => return import::checkin(flags, database),
        CliCommand::Undo(flags) => return history::undo(&flags, database),
        CliCommand::Mapping(flags) => return mapping::mapping(flags, database),
        CliCommand::Doctor(flags) => return doctor::doctor(&flags, database),

        CliCommand::Run(flags) => run::run(flags, database)?,
        CliCommand::Export(flags) => export::export(flags, database)?,
        CliCommand::Log(flags) => history::log(&flags, database)?,
        CliCommand::Show(flags) => history::show(&flags, database)?,
        CliCommand::Prune(flags) => history::prune(&flags, database)?,
        CliCommand::Feeds(flags) => feeds::feeds(&flags, database)?,
        CliCommand::Checkout(flags) => checkouts::checkout(flags, database)?,
        CliCommand::Checkouts(flags) => checkouts::list(&flags, database)?,
        CliCommand::Release(flags) => checkouts::release(&flags, database)?,
        CliCommand::Generate(what) => generate::generate(&what)?,
    }
    Ok(DONE)
}
