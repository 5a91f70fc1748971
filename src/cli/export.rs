//! `export`, and the flags that select rows.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::pair;
use super::{Connection, console};
use crate::failure::Result;
use crate::job::export::{Changes, Destination, ExportOptions, Report, Selection};
use crate::job::{self, format_named};
use crate::mapping;
use crate::model::Extent;
use crate::store::scan::Filter;

#[derive(Args)]
#[command(next_help_heading = "What is written")]
pub struct Selecting {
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
    #[arg(long, value_name = "W,S,E,N", allow_hyphen_values = true, value_parser = job::export::parse_bbox)]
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
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = pair)]
    settings: Vec<(String, String)>,
}

impl Selecting {
    pub fn selection(self) -> Result<Selection> {
        let Self {
            schema,
            mapping,
            tables,
            source,
            bbox,
            within,
            condition,
            srid,
            settings,
        } = self;
        Ok(Selection {
            schema,
            mapping: mapping
                .map(|name| mapping::load(&name, Path::new("")))
                .transpose()?,
            tables,
            filter: Filter {
                source,
                bbox,
                within,
                condition,
                ..Filter::default()
            },
            srid,
            settings: settings.into_iter().collect(),
        })
    }
}

#[derive(Args)]
pub struct Export {
    /// gasxml, swde, tango, sxf, gpkg, geojson or fgb
    #[arg(long, value_name = "NAME")]
    format: String,
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Only what changed since this feed's last file
    #[arg(long, value_name = "NAME", conflicts_with = "since")]
    feed: Option<String>,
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
    selecting: Selecting,
}

pub fn export(arguments: Export, connection: &Connection) -> Result<()> {
    let Export {
        format,
        output,
        feed,
        since,
        strict,
        json,
        selecting,
    } = arguments;
    let changes = feed
        .map(Changes::Feed)
        .or(since.map(Changes::Since))
        .unwrap_or_default();
    let options = ExportOptions {
        format: format_named(&format)?,
        selection: selecting.selection()?,
        changes,
        strict,
    };
    let mut session = if options.needs_primary() {
        connection.open()?
    } else {
        connection.open_for_reading()?
    };
    let destination = Destination {
        path: output,
        overwrite: true,
    };
    print_report(
        &console::with_progress(|progress| {
            job::export::export(&mut session, &options, &destination, progress)
        })?,
        json,
    )
}

pub fn print_report(report: &Report, json: bool) -> Result<()> {
    report.warnings().iter().for_each(console::warn);
    if json {
        console::say_json(report)
    } else {
        console::say(report)
    }
}
