//! `log`, `show`, `undo`, `prune` and `feeds`.

use clap::Args;

use super::import::print_receipt;
use super::{Connection, console};
use crate::failure::Result;
use crate::job::history::{self, Logged};
use crate::job::receipt::Status;
use crate::job::text::{Inert, local_time};
use crate::store::history::ChangedFeature;

#[derive(Args)]
pub struct Log {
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
pub struct Show {
    delivery: i64,
    /// Print each feature as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct Undo {
    delivery: i64,
    /// Do all but commit
    #[arg(long)]
    dry_run: bool,
    /// Print the receipt as one line of JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub struct Prune {
    /// A time, such as 2025-01-01
    #[arg(long, value_name = "WHEN")]
    before: String,
}

#[derive(Args)]
pub struct Feeds {
    /// Forget this feed; its next export is a whole one
    #[arg(long, value_name = "NAME")]
    drop: Option<String>,
    /// Print each as one line of JSON
    #[arg(long)]
    json: bool,
}

fn line(Logged { entry, receipt }: &Logged) -> String {
    let outcome = match (receipt.status, receipt.problems.first()) {
        (Status::Refused, Some(problem)) => problem.message.clone(),
        (Status::Duplicate, _) => {
            format!("of delivery {}", receipt.duplicate_of.unwrap_or_default())
        }
        _ => receipt.counts.to_string(),
    };
    let undone = entry
        .undone_by
        .map(|undo| format!("; undone by {undo}"))
        .unwrap_or_default();
    let (time, status, schema) = (
        local_time(entry.applied_at),
        receipt.status.name(),
        receipt.schema.as_deref().unwrap_or("-"),
    );
    let text = format!(
        "{}  {schema}  {}: {outcome}{undone}",
        entry.sender, receipt.file
    );
    format!(
        "{:>5}  {time}  {status:<9}  {}",
        entry.delivery,
        Inert(&text)
    )
}

pub fn log(arguments: &Log, connection: &Connection) -> Result<()> {
    let entries = history::log(
        &mut connection.open_for_reading()?,
        arguments.schema.as_deref(),
        arguments.limit.map(i64::from),
    )?;
    entries.iter().try_for_each(|logged| {
        if arguments.json {
            console::say_json(logged)
        } else {
            console::say(line(logged))
        }
    })
}

pub fn show(arguments: &Show, connection: &Connection) -> Result<()> {
    let mut session = connection.open_for_reading()?;
    let logged = history::logged(&mut session, arguments.delivery)?;
    if !arguments.json {
        console::say(&logged.receipt)?;
    }
    history::show(&mut session, arguments.delivery, |feature| {
        if arguments.json {
            console::say_json(&feature)
        } else {
            console::say(describe(&feature))
        }
    })
}

fn describe(feature: &ChangedFeature) -> String {
    let key: Vec<&str> = feature
        .key
        .iter()
        .map(|part| part.as_deref().unwrap_or("null"))
        .collect();
    let mut lines = vec![format!(
        "{} {} {}",
        feature.change,
        feature.table,
        key.join("/")
    )];
    lines.extend(
        feature
            .values
            .iter()
            .map(|value| match feature.change.as_str() {
                "updated" => format!("    {}: {} -> {}", value.column, value.before, value.after),
                "inserted" => format!("    {}: {}", value.column, value.after),
                _ => format!("    {}: {}", value.column, value.before),
            }),
    );
    lines
        .iter()
        .map(|line| Inert(line).to_string())
        .collect::<Vec<_>>()
        .join("\n")
}

pub fn undo(arguments: &Undo, connection: &Connection) -> Result<u8> {
    print_receipt(
        &history::undo(
            &mut connection.open()?,
            arguments.delivery,
            arguments.dry_run,
        )?,
        arguments.json,
    )
}

pub fn prune(arguments: &Prune, connection: &Connection) -> Result<()> {
    let (pruned, kept) = history::prune(&mut connection.open()?, &arguments.before)?;
    console::say(format_args!(
        "entries pruned: {pruned}; older ones that a feed or an open check-out still needs: {kept}"
    ))
}

pub fn feeds(arguments: &Feeds, connection: &Connection) -> Result<()> {
    if let Some(name) = &arguments.drop {
        return history::drop_feed(&mut connection.open()?, name);
    }
    history::feeds(&mut connection.open_for_reading()?)?
        .iter()
        .try_for_each(|feed| {
            if arguments.json {
                console::say_json(feed)
            } else {
                console::say(Inert(&format!(
                    "{}: {}, sent up to {}",
                    feed.name,
                    feed.subject,
                    local_time(feed.advanced_at)
                )))
            }
        })
}
