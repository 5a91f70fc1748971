//! What an export wrote, and what it had to convert.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::Path;

use serde::Serialize;

use crate::failure::Result;
use crate::format::Conversion;
use crate::job::text::{Inert, plural};
use crate::model::{Problem, Problems};

#[derive(Debug, Clone, Default, Serialize)]
pub struct Report {
    pub file: String,
    pub status: &'static str,
    pub format: &'static str,
    pub schema: String,
    pub srid: i32,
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
    /// Tables that a feed has sent and that no longer exist.
    pub dropped_tables: usize,
}

impl Report {
    pub(in crate::job) fn of(self, path: &Path) -> Self {
        Self {
            file: path.display().to_string(),
            status: "exported",
            ..self
        }
    }

    pub(super) fn require_faithful(&self) -> Result<()> {
        let mut problems = Problems::default();
        for Conversion {
            code,
            rule,
            count,
            first,
        } in &self.conversions
        {
            let message = format!(
                "{} cannot say all of the data; without --strict, {code} applies {}: {rule}",
                self.format,
                plural(*count, "time")
            );
            problems.push(
                Problem::error(
                    "not-expressible",
                    message,
                    "Leave out --strict, or choose another format or selection.",
                )
                .of(first),
            );
        }
        if problems.has_errors() {
            Err(problems.into())
        } else {
            Ok(())
        }
    }

    /// What the file does not say as the tables do, a line each.
    pub fn warnings(&self) -> Vec<String> {
        let converted = self.conversions.iter().map(|it| {
            format!(
                "warning[{}]: {} ({}, first in {})",
                it.code,
                it.rule,
                plural(it.count, "time"),
                Inert(&it.first)
            )
        });
        let deleted = self
            .unwritten_deletions
            .iter()
            .map(|feature| format!("  deleted, but not in the file: {}", Inert(feature)));
        let dropped = (self.dropped_tables > 0).then(|| {
            format!(
                "warning: the feed's reader still has {} that no longer exist here",
                plural(self.dropped_tables as u64, "table")
            )
        });
        converted.chain(deleted).chain(dropped).collect()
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
        let others = [
            (self.inserted, "inserted"),
            (self.updated, "updated"),
            (self.deleted, "deleted"),
            (self.auxiliary, "auxiliary"),
        ];
        others
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .try_for_each(|(count, what)| write!(out, ", {count} {what}"))
    }
}
