//! `export`, which writes tables to a file.
//!
//! The flags that select rows are a group of their own, which `checkout` takes too.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{load_mapping, parse_pair};
use super::console::OutputStyle;
use super::{DatabaseFlag, console};
use crate::failure::Result;
use crate::format::FORMATS;
use crate::job::export::{
    Changes, ExportOptions, Filter, OutputPath, Report, Selection, parse_bbox,
};
use crate::job::{self, format_named};
use crate::model::Extent;

#[derive(Args)]
#[command(next_help_heading = "What is written")]
pub struct SelectionFlags {
    /// [default: the conversion table's, else the format's name]
    #[arg(long, value_name = "NAME")]
    schema: Option<String>,
    /// A conversion table, or the name of a shipped one [default: the schema's own]
    #[arg(long, value_name = "FILE|NAME")]
    mapping: Option<String>,
    /// Only this table; may be repeated
    #[arg(long = "table", value_name = "T", value_delimiter = ',')]
    tables: Vec<String>,
    /// Only the features of this source
    #[arg(long, value_name = "S")]
    source: Option<String>,
    /// Only what touches this box, in the tables' own system
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true, value_parser = parse_bbox)]
    bbox: Option<Extent>,
    /// Only what touches this polygon, in the tables' own system or as SRID=N;WKT
    #[arg(long, value_name = "WKT")]
    within: Option<String>,
    /// Only the rows that meet this condition
    #[arg(long = "where", value_name = "SQL", allow_hyphen_values = true)]
    condition: Option<String>,
    /// The system to write in [default: the conversion table's, else the tables']
    #[arg(long, value_name = "N")]
    srid: Option<i32>,
    /// A choice that the format's specification leaves open
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = parse_pair)]
    settings: Vec<(String, String)>,
}

impl SelectionFlags {
    pub fn into_selection(self) -> Result<Selection> {
        Ok(Selection {
            schema: self.schema,
            mapping: load_mapping(self.mapping.as_deref())?,
            tables: self.tables,
            filter: Filter {
                source: self.source,
                bbox: self.bbox,
                within: self.within,
                condition: self.condition,
                ..Filter::default()
            },
            srid: self.srid,
            settings: self.settings.into_iter().collect(),
            terms: None,
        })
    }
}

fn format_choices() -> String {
    let written = FORMATS.iter().filter_map(|format| format.for_export().ok());
    let names: Vec<&str> = written.map(|format| format.name).collect();
    format!("One of {}", names.join(", "))
}

#[derive(Args)]
pub struct ExportFlags {
    #[arg(long, value_name = "NAME", help = format_choices())]
    format: String,
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Only what changed since this feed's last file
    #[arg(long, value_name = "NAME", conflicts_with = "since")]
    feed: Option<String>,
    /// With --feed: all that changed after this file of the feed, for a reader who lost some
    #[arg(long, value_name = "N", requires = "feed")]
    after: Option<u32>,
    /// Only what changed after a delivery or a time
    #[arg(long, value_name = "WHEN")]
    since: Option<String>,
    /// Refuse if the format cannot say all of the data
    #[arg(long)]
    strict: bool,
    /// Print the report as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selection: SelectionFlags,
}

pub fn export(flags: ExportFlags, database: &DatabaseFlag) -> Result<()> {
    let changes = match (flags.feed, flags.since) {
        (Some(feed), _) => Changes::Feed(feed),
        (None, Some(since)) => Changes::Since(since),
        (None, None) => Changes::default(),
    };
    let options = ExportOptions {
        format: format_named(&flags.format)?.for_export()?,
        selection: flags.selection.into_selection()?,
        changes,
        after: flags.after.map(i64::from),
        strict: flags.strict,
    };
    let mut session = if options.needs_primary() {
        database.open()?
    } else {
        database.open_for_reading()?
    };
    let destination = OutputPath {
        path: flags.output,
        overwrite: true,
    };
    let report = console::with_progress(|progress| {
        job::export::export(&mut session, &options, &destination, progress)
    })?;
    print_report(&report, OutputStyle::from_json_flag(flags.json))
}

pub fn print_report(report: &Report, style: OutputStyle) -> Result<()> {
    for warning in report.warnings() {
        console::warn(warning);
    }
    style.say(report)
}
