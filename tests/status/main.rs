//! The status page, `/healthz` and `/metrics` of a running daemon.

#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a failed set-up fails the test"
)]

#[path = "../support/mod.rs"]
mod support;

mod browser;
mod maps;
mod monitoring;
mod pages;
mod site;
