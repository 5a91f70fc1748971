//! What the sender of a file is told.
//!
//! The same [`Receipt`] is printed, written beside the file in a drop folder, and stored in the
//! delivery log. Users' programs read its JSON, so fields may be added but never changed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::format::intake::{Member, Package};
use crate::model::{Extent, Problem, Problems, Severity};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Applied,
    Duplicate,
    #[default]
    Refused,
    Checked,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Applied => "applied",
            Self::Duplicate => "duplicate",
            Self::Refused => "refused",
            Self::Checked => "checked",
        }
    }
}

/// What became of a file's records. Every record is in exactly one count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    pub inserted: u64,
    pub updated: u64,
    pub deleted: u64,
    pub unchanged: u64,
    /// Folded into a later record of the same key.
    pub superseded: u64,
    /// Only there to be referred to.
    pub auxiliary: u64,
    /// Past states, stored in the history.
    pub earlier: u64,
    /// Deletions of features that did not exist.
    pub absent: u64,
    /// Older than the stored state.
    pub stale: u64,
    /// Left out by the conversion table, or no feature.
    pub skipped: u64,
    /// Not records, but stored lines and areas that moved with a point.
    pub moved: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableCounts {
    pub schema: String,
    pub table: String,
    pub inserted: u64,
    pub updated: u64,
    pub deleted: u64,
}

/// A feature that a check-in added: the key that it was sent with, and the one that it has.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct NewKey {
    pub table: String,
    pub sent: String,
    pub assigned: String,
}

/// One file of an archive.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemberSummary {
    pub file: String,
    pub format: String,
    pub encoding: String,
    pub source: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Receipt {
    pub file: String,
    pub status: Status,
    pub delivery: Option<i64>,
    pub format: Option<String>,
    pub encoding: Option<String>,
    pub srid: Option<i32>,
    pub schema: Option<String>,
    pub source: Option<String>,
    #[serde(flatten)]
    pub counts: Counts,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duplicate_of: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checkout: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub new_keys: Vec<NewKey>,
    pub size: u64,
    pub sha256: Option<String>,
    /// The features that were read: in all, and by kind or class.
    pub features: u64,
    pub kinds: BTreeMap<String, u64>,
    pub extent: Option<Extent>,
    pub tables: Vec<TableCounts>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<MemberSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub skipped_files: Vec<String>,
    /// What the format's specification asks a summary to hold.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub figures: BTreeMap<String, serde_json::Value>,
    pub errors: u64,
    pub warnings: u64,
    /// All problems by code, where `problems` lists only the first of each.
    pub problem_counts: BTreeMap<String, u64>,
    pub problems: Vec<Problem>,
    /// The file's own text at each problem, by member and line.
    #[serde(skip)]
    pub excerpts: BTreeMap<(Option<String>, u64), String>,
    /// For the log: a digest of what the file was read under.
    #[serde(skip)]
    pub terms: Option<String>,
    /// For a second try: the numbers of the tables in which the database rejected rows.
    #[serde(skip)]
    pub rejecting_tables: Vec<i32>,
}

impl Receipt {
    pub fn new(file: &str) -> Self {
        Self {
            file: file.to_owned(),
            ..Self::default()
        }
    }

    /// Sets the status, and lists the problems: errors first, each sort in file order.
    pub fn conclude(&mut self, status: Status, problems: &Problems) {
        self.status = status;
        if status == Status::Refused {
            (self.counts, self.delivery) = (Counts::default(), None);
            self.tables.clear();
            self.new_keys.clear();
        }
        (self.errors, self.warnings) = (
            problems.count(Severity::Error),
            problems.count(Severity::Warning),
        );
        self.problem_counts.clear();
        for (code, count) in problems.counts_by_code() {
            *self.problem_counts.entry(code.to_owned()).or_default() += count;
        }
        self.problems = problems.listed().to_vec();
        self.problems.sort_by_cached_key(|problem| {
            (
                problem.severity,
                problem.file.clone(),
                problem.line.unwrap_or(u64::MAX),
            )
        });
    }

    /// Lists a member of an archive. A plain file is described by the receipt itself.
    pub fn list_member(&mut self, member: &Member, source: Option<&str>) {
        self.members
            .extend(member.name.clone().map(|file| MemberSummary {
                file,
                format: member.format.name.to_owned(),
                encoding: member.encoding_name(),
                source: source.map(str::to_owned),
            }));
    }

    /// Adds the text of the lines that the problems name.
    pub fn quote_lines(&mut self, package: &Package) {
        for member in &package.members {
            let own = self
                .problems
                .iter()
                .filter(|problem| problem.file == member.name);
            let lines: Vec<u64> = own.filter_map(|problem| problem.line).collect();
            if lines.is_empty() {
                continue;
            }
            for (line, text) in member.excerpt(&lines) {
                self.excerpts.insert((member.name.clone(), line), text);
            }
        }
    }

    /// Adds inserts, updates and deletes to one table, and to the totals.
    pub fn count_changes(&mut self, schema: &str, table: &str, changes: [u64; 3]) {
        self.counts.inserted += changes[0];
        self.counts.updated += changes[1];
        self.counts.deleted += changes[2];
        self.count_in_table(schema, table, changes);
    }

    /// Adds inserts, updates and deletes to one table.
    pub fn count_in_table(
        &mut self,
        schema: &str,
        table: &str,
        [inserted, updated, deleted]: [u64; 3],
    ) {
        if inserted + updated + deleted == 0 {
            return;
        }
        let known = self
            .tables
            .iter()
            .position(|counts| counts.schema == schema && counts.table == table);
        let place = known.unwrap_or(self.tables.len());
        if known.is_none() {
            self.tables.push(TableCounts {
                schema: schema.to_owned(),
                table: table.to_owned(),
                ..TableCounts::default()
            });
        }
        let counts = &mut self.tables[place];
        counts.inserted += inserted;
        counts.updated += updated;
        counts.deleted += deleted;
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }

    /// On one line, with its fields in their documented order.
    pub fn to_json_line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The receipt that the delivery log holds.
    pub fn from_json(json: serde_json::Value) -> Self {
        serde_json::from_value(json).unwrap_or_default()
    }
}
