//! What an export wrote, and what it had to convert.
//!
//! A [`Report`] is counted up while the rows go out. Its fields are what `--json` prints, so their
//! names are for users to rely on.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::Path;

use serde::Serialize;

use super::Plan;
use crate::failure::Result;
use crate::format::Conversion;
use crate::job::text::{Inert, plural};
use crate::model::catalogue::exports::conversion_needed;
use crate::model::{Change, Feature, Problems};

#[derive(Debug, Clone, Default, Serialize)]
pub struct Report {
    pub file: String,
    pub status: &'static str,
    pub format: &'static str,
    pub schema: String,
    pub srid: i32,
    /// The file's number in its feed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sequence: Option<i64>,
    /// The selected features in the file. Of a differential export, the next three counts too.
    pub features: u64,
    pub inserted: u64,
    pub updated: u64,
    pub deleted: u64,
    pub auxiliary: u64,
    pub tables: BTreeMap<String, u64>,
    pub conversions: Vec<Conversion>,
    /// The first of the deletions that the format cannot express. `conversions` counts them all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unwritten_deletions: Vec<String>,
    /// The file that lists them all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deletions_file: Option<String>,
    /// Tables that a feed has sent and that no longer exist.
    pub dropped_tables: usize,
    /// Tables that a differential export has whole, since their changes are not all on record.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub resent_tables: Vec<String>,
    /// Nothing tells which features the reader has of those, so it may have deleted ones.
    #[serde(skip)]
    pub misses_deletions: bool,
    /// Columns that a feed has sent and that no longer exist.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dropped_columns: Vec<String>,
    /// Tables of the schema that are not in the feed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out_tables: Vec<String>,
}

impl Report {
    /// Before the first row.
    pub(super) fn empty(plan: &Plan) -> Self {
        let tables = plan
            .selected()
            .map(|table| (table.present_name().to_owned(), 0));
        Self {
            format: plan.format.name,
            schema: plan.schema.clone(),
            srid: plan.srid,
            tables: tables.collect(),
            ..Self::default()
        }
    }

    /// Counts a feature that is written.
    pub(super) fn count(&mut self, table: &str, change: Change) {
        if change == Change::Auxiliary {
            self.auxiliary += 1;
        } else if let Some(of_table) = self.tables.get_mut(table) {
            *of_table += 1;
            self.features += 1;
        }
        match change {
            Change::Insert => self.inserted += 1,
            Change::Update | Change::Upsert => self.updated += 1,
            Change::Delete => self.deleted += 1,
            _ => {}
        }
    }

    pub(super) fn list_unwritten_deletion(&mut self, feature: &Feature) {
        if (self.unwritten_deletions.len() as u64) < Problems::LISTED_PER_CODE {
            self.unwritten_deletions.push(feature.name());
        }
    }

    /// Once the file has its name.
    pub(in crate::job) fn of(self, path: &Path) -> Self {
        Self {
            file: path.display().to_string(),
            status: "exported",
            ..self
        }
    }

    /// Refuses the export if anything was converted.
    pub(super) fn require_faithful(&self) -> Result<()> {
        if self.conversions.is_empty() {
            return Ok(());
        }
        let mut problems = Problems::default();
        for conversion in &self.conversions {
            let problem = conversion_needed(
                self.format,
                &conversion.code,
                conversion.count,
                &conversion.rule,
            );
            problems.push(problem.of(&conversion.first));
        }
        Err(problems.into())
    }

    /// What the file does not say as the tables do, a line each.
    pub fn warnings(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for conversion in &self.conversions {
            lines.push(format!(
                "warning[{}]: {} ({}, first in {})",
                conversion.code,
                conversion.rule,
                plural(conversion.count, "time"),
                Inert(&conversion.first)
            ));
        }
        for feature in &self.unwritten_deletions {
            lines.push(format!(
                "  deleted, but not in the file: {}",
                Inert(feature)
            ));
        }
        if let Some(file) = &self.deletions_file {
            lines.push(format!("  all deletions are listed in {}", Inert(file)));
        }
        let of_tables = self.table_warnings().into_iter();
        lines.extend(of_tables.map(|warning| format!("warning: {warning}")));
        lines
    }

    /// What a differential export does not say of whole tables and columns.
    pub fn table_warnings(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if self.dropped_tables > 0 {
            lines.push(format!(
                "the feed's reader still has {} that no longer exist here",
                plural(self.dropped_tables as u64, "table")
            ));
        }
        for column in &self.dropped_columns {
            lines.push(format!(
                "the feed's reader still has column {}, which no longer exists here",
                Inert(column)
            ));
        }
        for table in &self.left_out_tables {
            lines.push(format!(
                "table {} is not in the feed; `geobridge feeds --add` would add it",
                Inert(table)
            ));
        }
        let consequence = if self.misses_deletions {
            "; the reader keeps any feature that was deleted without a record"
        } else {
            ""
        };
        for table in &self.resent_tables {
            lines.push(format!(
                "{} went out whole, since not all its changes are on record{consequence}",
                Inert(table)
            ));
        }
        lines
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}: {} of schema {} as {}",
            Inert(&self.file),
            plural(self.features, "feature"),
            Inert(&self.schema),
            self.format
        )?;
        for (count, what) in [
            (self.inserted, "inserted"),
            (self.updated, "updated"),
            (self.deleted, "deleted"),
            (self.auxiliary, "auxiliary"),
        ] {
            if count > 0 {
                write!(out, ", {count} {what}")?;
            }
        }
        if let Some(sequence) = self.sequence {
            write!(out, " (file {sequence} of its feed)")?;
        }
        Ok(())
    }
}
