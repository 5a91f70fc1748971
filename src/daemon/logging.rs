//! The daemon's log, on standard error, as text or JSON.
//!
//! It must hold no password and no attribute's value. So only geobridge's own events get into it,
//! and a panic is logged by its place alone.

use std::io::IsTerminal;

use serde::Deserialize;
use tracing_subscriber::EnvFilter;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    #[default]
    Text,
    Json,
}

pub fn start(format: LogFormat) {
    // The libraries stay silent at any level: the database driver would log the values of
    // statements.
    let level = chosen_level().unwrap_or(tracing::Level::INFO);
    let filter = EnvFilter::new(format!("geobridge={level}"));
    let builder = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_target(false)
        // Complaining of a log that cannot be written would panic.
        .log_internal_errors(false);
    match format {
        LogFormat::Text => builder.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => builder.json().flatten_event(true).init(),
    }
    // A panic's own message may quote a file.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(
            at = panic.location().map(ToString::to_string),
            "internal error"
        );
    }));
}

fn chosen_level() -> Option<tracing::Level> {
    std::env::var("GEOBRIDGE_LOG").ok()?.parse().ok()
}
