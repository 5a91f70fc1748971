//! Folders, schedules, HTTP and signals.

mod http;
mod state;
