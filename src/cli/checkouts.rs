//! `checkout`, `checkouts` and `release`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::export::{Selecting, print_report};
use super::{Connection, console};
use crate::failure::Result;
use crate::job::checkout::CheckoutOptions;
use crate::job::text::{Inert, local_time, plural};
use crate::job::{self, format_named};

#[derive(Args)]
pub struct Checkout {
    name: String,
    /// The folder for the two files
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    /// [default: that of the conversion table]
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// Who gets the features [default: the database role]
    #[arg(long, value_name = "WHO")]
    holder: Option<String>,
    /// How long the locks hold, such as 30days [default: until check-in or release]
    #[arg(long, value_name = "DURATION", value_parser = humantime::parse_duration)]
    expires: Option<Duration>,
    /// How far the read-only surroundings reach
    #[arg(long, value_name = "METRES", default_value_t = 200)]
    margin: u32,
    /// Print the report as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selecting: Selecting,
}

#[derive(Args)]
pub struct List {
    /// Also those that have expired, or were released or returned
    #[arg(long)]
    all: bool,
    /// Print each as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct Release {
    name: String,
}

pub fn checkout(arguments: Checkout, connection: &Connection) -> Result<()> {
    let Checkout {
        name,
        output,
        format,
        holder,
        expires,
        margin,
        json,
        selecting,
    } = arguments;
    let format = format.as_deref().map(format_named).transpose()?;
    let options = CheckoutOptions {
        name,
        holder,
        lasts: expires,
        folder: output,
        format,
        selection: selecting.selection()?,
        margin: margin.into(),
    };
    let mut session = connection.open()?;
    let done = console::with_progress(|progress| {
        job::checkout::checkout(&mut session, &options, progress)
    })?;
    if json {
        return console::say_json(&done);
    }
    print_report(&done.writable, false)?;
    print_report(&done.read_only, false)?;
    console::say(describe(&done.checkout))
}

fn describe(checkout: &crate::store::checkouts::Checkout) -> String {
    let until = checkout
        .expires_at
        .map(|time| format!(" until {}", local_time(time)))
        .unwrap_or_default();
    let area = checkout.bbox.as_ref().map(|corners| {
        corners
            .iter()
            .map(|degrees| format!("{degrees:.5}"))
            .collect::<Vec<_>>()
            .join(",")
    });
    format!(
        "{} ({}): {} of schema {}, held by {} since {}{until}{}",
        checkout.name,
        checkout.state,
        plural(checkout.features.unsigned_abs(), "feature"),
        Inert(&checkout.schema),
        Inert(&checkout.holder),
        local_time(checkout.checked_out_at),
        area.map(|area| format!(", in {area}")).unwrap_or_default()
    )
}

pub fn list(arguments: &List, connection: &Connection) -> Result<()> {
    let checkouts = job::checkout::list(&mut connection.open_for_reading()?, arguments.all)?;
    checkouts.iter().try_for_each(|checkout| {
        if arguments.json {
            console::say_json(checkout)
        } else {
            console::say(describe(checkout))
        }
    })
}

pub fn release(arguments: &Release, connection: &Connection) -> Result<()> {
    job::checkout::release(&mut connection.open()?, &arguments.name)?;
    console::say(format_args!(
        "{}: released; a check-in is now merged with what changes meanwhile",
        arguments.name
    ))
}
