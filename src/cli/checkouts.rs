//! `checkout`, `checkouts` and `release`: handing features to a subcontractor, under locks.
//!
//! Their return, `checkin`, takes a file, and so is among the commands of [`super::import`].

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args};

use super::console::OutputStyle;
use super::export::{SelectionFlags, print_report};
use super::{DatabaseFlag, console};
use crate::failure::Result;
use crate::job::checkout::{Checkout, CheckoutOptions};
use crate::job::text::{Inert, local_time, plural};
use crate::job::{self, format_named};

#[derive(Args)]
#[command(group = ArgGroup::new("area").args(["bbox", "within"]).multiple(true))]
pub struct CheckoutFlags {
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
    /// Lock only what lies wholly in the area; what crosses its edge is read-only
    #[arg(long, requires = "area")]
    inside: bool,
    /// The name of the one drop folder through which it may come back [default: any]
    #[arg(long, value_name = "FOLDER")]
    return_to: Option<String>,
    /// Print the report as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selection: SelectionFlags,
}

#[derive(Args)]
pub struct ListFlags {
    /// Also those that have expired, or were released or returned
    #[arg(long)]
    all: bool,
    /// Print each as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct ReleaseFlags {
    name: String,
}

pub fn checkout(flags: CheckoutFlags, database: &DatabaseFlag) -> Result<()> {
    let format = flags.format.as_deref().map(format_named).transpose()?;
    let mut selection = flags.selection.into_selection()?;
    selection.filter.inside = flags.inside;
    let options = CheckoutOptions {
        name: flags.name,
        holder: flags.holder,
        lasts: flags.expires,
        folder: flags.output,
        format,
        selection,
        return_to: flags.return_to,
        margin: flags.margin.into(),
    };
    let mut session = database.open()?;
    let done = console::with_progress(|progress| {
        job::checkout::checkout(&mut session, &options, progress)
    })?;
    if flags.json {
        return console::say_json(&done);
    }
    print_report(&done.writable, OutputStyle::Text)?;
    print_report(&done.read_only, OutputStyle::Text)?;
    console::say(describe(&done.checkout))
}

fn describe(checkout: &Checkout) -> String {
    let until = match checkout.expires_at {
        Some(time) => format!(" until {}", local_time(time)),
        None => String::new(),
    };
    let area = match &checkout.bbox {
        Some(corners) => format!(", in {}", describe_box(corners)),
        None => String::new(),
    };
    let folder = match &checkout.return_to {
        Some(folder) => format!(", to return through folder {}", Inert(folder)),
        None => String::new(),
    };
    format!(
        "{} ({}): {} of schema {}, held by {} since {}{until}{area}{folder}",
        checkout.name,
        checkout.state,
        plural(checkout.features.unsigned_abs(), "feature"),
        Inert(&checkout.schema),
        Inert(&checkout.holder),
        local_time(checkout.checked_out_at),
    )
}

fn describe_box(corners: &[f64]) -> String {
    let figures: Vec<String> = corners
        .iter()
        .map(|degrees| format!("{degrees:.5}"))
        .collect();
    figures.join(",")
}

pub fn list(flags: &ListFlags, database: &DatabaseFlag) -> Result<()> {
    let mut session = database.open_for_reading()?;
    for checkout in job::checkout::list(&mut session, flags.all)? {
        if flags.json {
            console::say_json(&checkout)?;
        } else {
            console::say(describe(&checkout))?;
        }
    }
    Ok(())
}

pub fn release(flags: &ReleaseFlags, database: &DatabaseFlag) -> Result<()> {
    job::checkout::release(&mut database.open()?, &flags.name)?;
    console::say(format_args!(
        "{}: released; a check-in is now merged with what changes meanwhile",
        flags.name
    ))
}
