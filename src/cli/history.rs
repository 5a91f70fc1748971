//! `log`, `show`, `undo` and `prune`: the commands about past deliveries.
//!
//! Those that only read can do so on a standby.

use clap::Args;

use super::console::OutputStyle;
use super::import::print_receipt;
use super::{DatabaseFlag, console};
use crate::failure::Result;
use crate::job::history::{self, ChangedFeature, Logged};
use crate::job::receipt::{Receipt, Status};
use crate::job::text::{Inert, local_time};

#[derive(Args)]
pub struct LogFlags {
    /// Only the deliveries to this schema
    #[arg(long, value_name = "NAME")]
    schema: Option<String>,
    /// Only the latest N
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<u32>,
    /// Print each as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct ShowFlags {
    delivery: i64,
    /// Print each feature as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct UndoFlags {
    delivery: i64,
    /// Do all but commit
    #[arg(long)]
    dry_run: bool,
    /// Print the receipt as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct PruneFlags {
    /// A time, such as 2025-01-01
    #[arg(long, value_name = "WHEN")]
    before: String,
}

pub fn log(flags: &LogFlags, database: &DatabaseFlag) -> Result<()> {
    let mut session = database.open_for_reading()?;
    let limit = flags.limit.map(i64::from);
    for logged in history::log(&mut session, flags.schema.as_deref(), limit)? {
        if flags.json {
            console::say_json(&logged)?;
        } else {
            console::say(describe_delivery(&logged))?;
        }
    }
    Ok(())
}

fn describe_delivery(Logged { entry, receipt }: &Logged) -> String {
    let undone = match entry.undone_by {
        Some(undo) => format!("; undone by {undo}"),
        None => String::new(),
    };
    let details = format!(
        "{}  {}  {}: {}{undone}",
        entry.sender,
        receipt.schema.as_deref().unwrap_or("-"),
        receipt.file,
        describe_outcome(receipt)
    );
    format!(
        "{:>5}  {}  {:<9}  {}",
        entry.delivery,
        local_time(entry.applied_at),
        receipt.status.name(),
        Inert(&details)
    )
}

fn describe_outcome(receipt: &Receipt) -> String {
    match (receipt.status, receipt.problems.first()) {
        (Status::Refused, Some(problem)) => problem.message.clone(),
        (Status::Duplicate, _) => {
            format!("of delivery {}", receipt.duplicate_of.unwrap_or_default())
        }
        _ => receipt.counts.to_string(),
    }
}

pub fn show(flags: &ShowFlags, database: &DatabaseFlag) -> Result<()> {
    let mut session = database.open_for_reading()?;
    let logged = history::logged(&mut session, flags.delivery)?;
    if !flags.json {
        console::say(&logged.receipt)?;
    }
    history::show(&mut session, flags.delivery, |feature| {
        if flags.json {
            console::say_json(&feature)
        } else {
            console::say(describe_change(&feature))
        }
    })
}

/// A line that names the feature, and one for each of its changed values.
fn describe_change(feature: &ChangedFeature) -> String {
    let key: Vec<&str> = feature
        .key
        .iter()
        .map(|part| part.as_deref().unwrap_or("null"))
        .collect();
    let heading = format!("{} {} {}", feature.change, feature.table, key.join("/"));
    let mut lines = vec![heading];
    for value in &feature.values {
        lines.push(match feature.change.as_str() {
            "updated" => format!("    {}: {} -> {}", value.column, value.before, value.after),
            "inserted" => format!("    {}: {}", value.column, value.after),
            _ => format!("    {}: {}", value.column, value.before),
        });
    }
    console::inert_lines(lines.iter().map(String::as_str))
}

/// Returns the exit status.
pub fn undo(flags: &UndoFlags, database: &DatabaseFlag) -> Result<u8> {
    let receipt = history::undo(&mut database.open()?, flags.delivery, flags.dry_run)?;
    print_receipt(&receipt, OutputStyle::from_json_flag(flags.json))
}

pub fn prune(flags: &PruneFlags, database: &DatabaseFlag) -> Result<()> {
    let (pruned, still_needed) = history::prune(&mut database.open()?, &flags.before)?;
    console::say(format_args!(
        "entries pruned: {pruned}; \
         older ones that a feed or an open check-out still needs: {still_needed}"
    ))
}
