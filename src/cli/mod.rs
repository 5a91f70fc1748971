//! Flags in, text or JSON out.

mod arguments;
mod checkouts;
mod console;
mod export;
mod generate;
mod history;
mod import;
mod mapping;
mod run;

use std::process::ExitCode;

use clap::Parser;

use crate::failure::Result;
use crate::store::Session;
use crate::store::connect::Database;
use arguments::{Arguments, Command};

pub fn main() -> ExitCode {
    let Arguments { database, command } = Arguments::parse();
    let status = run(command, &Connection { given: database }).unwrap_or_else(|failure| {
        console::report(&failure);
        failure.exit_status()
    });
    ExitCode::from(status)
}

/// Where the database is, which is looked into only by commands that need one.
struct Connection {
    given: Option<String>,
}

impl Connection {
    fn database(&self) -> Result<Database> {
        Ok(Database::parse(self.given.as_deref())?)
    }

    fn open(&self) -> Result<Session> {
        Session::open(&self.database()?)
    }

    fn open_for_reading(&self) -> Result<Session> {
        Session::open_for_reading(&self.database()?)
    }
}

/// Returns the exit status.
fn run(command: Command, connection: &Connection) -> Result<u8> {
    match command {
        Command::Run(arguments) => return run::run(arguments, connection),
        Command::Mapping(arguments) => return mapping::mapping(arguments, connection),
        Command::Import(arguments) => return import::import(arguments, connection),
        Command::Check(arguments) => return import::check(arguments),
        Command::Checkin(arguments) => return import::checkin(arguments, connection),
        Command::Undo(arguments) => return history::undo(&arguments, connection),
        Command::Export(arguments) => export::export(arguments, connection),
        Command::Log(arguments) => history::log(&arguments, connection),
        Command::Show(arguments) => history::show(&arguments, connection),
        Command::Prune(arguments) => history::prune(&arguments, connection),
        Command::Feeds(arguments) => history::feeds(&arguments, connection),
        Command::Checkout(arguments) => checkouts::checkout(arguments, connection),
        Command::Checkouts(arguments) => checkouts::list(&arguments, connection),
        Command::Release(arguments) => checkouts::release(&arguments, connection),
        Command::Generate(what) => generate::generate(&what),
    }
    .map(|()| 0)
}
