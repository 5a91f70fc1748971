//! Jobs, each of which wires formats, conversion tables and the store together. None prints.
//!
//! The commands and the daemon reach the database only through here. A job takes a [`Session`] and
//! options, and returns a receipt, a report or a [`Failure`].

pub mod check;
pub mod checkin;
pub mod checkout;
pub mod doctor;
pub mod export;
pub mod history;
pub mod import;
mod load;
pub mod mappings;
pub mod receipt;
mod relay;
pub mod service;
pub mod status;
mod steps;
pub mod text;

pub use crate::store::Session;
pub use crate::store::connect::Database;

use crate::failure::{Failure, Result};
use crate::format::{FORMATS, Format, Setting, Settings};

/// Hears how far long work has come: what is being done, how much of it is done, and how much there
/// is.
pub type Progress<'a> = &'a dyn Fn(&str, u64, u64);

/// For those who do not watch.
pub const UNWATCHED: Progress<'static> = &|_, _, _| ();

pub fn format_named(name: &str) -> Result<&'static Format> {
    Format::by_name(name).ok_or_else(|| {
        let known: Vec<&str> = FORMATS.iter().map(|format| format.name).collect();
        Failure::Usage(format!(
            "there is no format {name:?}; the formats are {}",
            known.join(", ")
        ))
    })
}

/// A mistyped setting must not pass for the default.
pub fn check_settings(settings: &Settings) -> Result<()> {
    for (name, value) in settings {
        let is_known = all_settings()
            .any(|setting| setting.name == name && setting.values.contains(&value.as_str()));
        if !is_known {
            let known: Vec<String> = all_settings()
                .map(|setting| format!("{}={}", setting.name, setting.values.join("|")))
                .collect();
            return Err(Failure::Usage(format!(
                "there is no setting {name}={value}; the settings are {}",
                known.join(", ")
            )));
        }
    }
    Ok(())
}

fn all_settings() -> impl Iterator<Item = &'static Setting> {
    FORMATS
        .iter()
        .flat_map(|format| format.conventions.settings)
}

/// PostgreSQL would cut a longer name, and so mix two schemas up.
pub fn check_schema_name(schema: &str) -> Result<()> {
    if schema.is_empty() || schema.len() > 63 || schema == "geobridge" || schema.starts_with("pg_")
    {
        return Err(Failure::Usage(format!(
            "{schema:?} cannot be the name of a schema for data"
        )));
    }
    Ok(())
}
