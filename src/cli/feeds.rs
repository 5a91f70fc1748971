//! `feeds`, which lists and changes the feeds. Their files are written by [`super::export`].

use clap::Args;

use super::{DatabaseFlag, console};
use crate::failure::Result;
use crate::job::export::feed;
use crate::job::text::{Inert, local_time};

#[derive(Args)]
pub struct FeedsFlags {
    /// Add the tables of --table to this feed; its next file has all their rows
    #[arg(
        long,
        value_name = "NAME",
        requires = "tables",
        conflicts_with = "drop"
    )]
    add: Option<String>,
    /// A table for --add; may be repeated
    #[arg(
        long = "table",
        value_name = "T",
        value_delimiter = ',',
        requires = "add"
    )]
    tables: Vec<String>,
    /// Forget this feed; its next export is a whole one
    #[arg(long, value_name = "NAME")]
    drop: Option<String>,
    /// Print each as one line of JSON
    #[arg(long)]
    json: bool,
}

pub fn feeds(flags: &FeedsFlags, database: &DatabaseFlag) -> Result<()> {
    if let Some(name) = &flags.add {
        feed::add_tables(&mut database.open()?, name, &flags.tables)?;
        let line = format!(
            "{name}: its next file will have {}",
            flags.tables.join(", ")
        );
        return console::say(Inert(&line));
    }
    if let Some(name) = &flags.drop {
        return feed::drop(&mut database.open()?, name);
    }
    for feed in feed::list(&mut database.open_for_reading()?)? {
        if flags.json {
            console::say_json(&feed)?;
        } else {
            let line = format!(
                "{}: {}, sent up to {} (file {})",
                feed.name,
                feed.subject,
                local_time(feed.advanced_at),
                feed.sequence
            );
            console::say(Inert(&line))?;
        }
    }
    Ok(())
}
