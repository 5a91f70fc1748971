//! The long-running process: drop folders, scheduled exports, the status page and signals.
//!
//! The [`supervisor`] starts a [`worker`] thread for each [`folder`] and each [`schedule`], and one
//! that [`monitor`]s the database. They share nothing but the [`state`] that the pages show: all
//! else goes through PostgreSQL, so two threads get on just as two daemons do.

mod check;
mod command;
mod config;
mod folder;
mod http;
mod logging;
mod monitor;
mod schedule;
mod state;
mod supervisor;
mod worker;

pub use check::check;
pub use config::ConfigSource;
pub use folder::resume;
pub use logging::LogFormat;
pub use schedule::export_now;
pub use supervisor::run;
