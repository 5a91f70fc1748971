//! `geobridge run`, as a process that is started, signalled and killed.

#![allow(clippy::unwrap_used, reason = "a failed set-up fails the test")]

#[path = "../support/mod.rs"]
mod support;

mod crashes;
mod folders;
mod harness;
mod hazards;
mod machines;
mod schedules;
mod service;
mod storm;
