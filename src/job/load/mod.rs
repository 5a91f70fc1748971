//! A file on its way to the database, in two passes.
//!
//! The first, [`Loaded::read`], reads and maps every feature into a spool. So every problem, every
//! column and every repeated key is known before the database is touched. The second,
//! [`NetChanges`], gives the rows out table by table. Nothing here needs a database, so `check`
//! makes both passes too.

mod changes;
mod content_hash;
mod dangling;
mod fold;
mod keys;
mod options;
mod sieve;
mod spool;
mod survey;

pub use changes::{NetChanges, ResolvedKey, ResolvedKeys, RowAddress};
pub use content_hash::{content_hash, place_hash};
pub use dangling::Dangling;
pub use options::{OpenFile, ReadingOptions};
pub use sieve::ProblemSieve;
pub use survey::FileCrs;

use foldhash::HashMap;

use super::Progress;
use super::receipt::Receipt;
use super::relay::relay;
use crate::failure::Result;
use crate::format::{Format, Identifiers};
use crate::mapping::Importer;
use crate::model::{Change, Feature, Problems};
use crate::table::{Row, Table, generated_id};
use keys::FileKeys;
use spool::RowSpool;
use survey::Survey;

/// From this many bytes on, a file is mapped on a second thread while it is read.
const WORTH_A_THREAD: u64 = 1 << 20;
const FEATURES_BETWEEN_REPORTS: u64 = 1024;

/// What a route's rows ask for, as far as it decides how they are best applied.
#[derive(Debug, Clone, Copy, Default)]
pub struct RouteTally {
    pub rows: u64,
    /// Rows that would insert a feature into an empty table.
    pub new: u64,
    /// Rows that depend on whether their key is stored.
    pub conditional: u64,
    pub auxiliary: u64,
    pub deletes: u64,
}

impl RouteTally {
    fn count(&mut self, change: Change) {
        self.rows += 1;
        self.new += u64::from(matches!(
            change,
            Change::Replace | Change::Upsert | Change::Insert
        ));
        self.conditional += u64::from(matches!(change, Change::Insert | Change::Update));
        self.auxiliary += u64::from(change == Change::Auxiliary);
        self.deletes += u64::from(change == Change::Delete);
    }
}

/// A file's rows between the two passes.
pub struct Loaded {
    pub importer: Importer,
    pub format: &'static Format,
    pub sieve: Option<ProblemSieve>,
    /// By route.
    tallies: Vec<RouteTally>,
    spool: RowSpool,
    keys: FileKeys,
    survey: Survey,
    /// Those of the mapping, which may be on another thread than the reader's.
    problems: Problems,
}

impl Loaded {
    /// Has no rows yet. They will be made to fit the `existing` tables.
    pub fn new(file: &OpenFile<'_>, crs: FileCrs, existing: Vec<Table>) -> Self {
        let format = file.member.format;
        let declared = file.reader.header().classes.clone();
        let srid = crs.srid().unwrap_or(0);
        Self {
            importer: Importer::new(
                file.mapping.clone(),
                format,
                existing,
                declared,
                srid,
                file.limits,
            ),
            format,
            sieve: file.sieve.clone(),
            tallies: Vec::new(),
            spool: RowSpool::default(),
            keys: FileKeys::default(),
            survey: Survey::new(crs, &file.rules),
            problems: Problems::default(),
        }
    }

    /// Reads all of the file. `inspect` sees each feature as it was read.
    pub fn read(
        &mut self,
        file: &mut OpenFile<'_>,
        mut inspect: impl FnMut(&Feature),
        progress: Progress<'_>,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<()> {
        let member = file.member;
        let mut count = 0_u64;
        let mut features = std::iter::from_fn(|| {
            if count.is_multiple_of(FEATURES_BETWEEN_REPORTS) {
                progress("reading", member.input.position(), member.input.size());
            }
            count += 1;
            let next = file.reader.next(problems).transpose();
            if let Some(Ok(feature)) = &next {
                inspect(feature);
            }
            next
        });
        let outcome = if member.input.size() < WORTH_A_THREAD {
            features.try_for_each(|feature| self.add(feature?))
        } else {
            relay(
                |relay| features.try_for_each(|feature| relay.give(feature?)),
                |mut features| (&mut features).try_for_each(|feature| self.add(feature)),
            )
        };
        // What was found before a refusal belongs in the receipt too.
        problems.absorb(std::mem::take(&mut self.problems), None);
        self.survey.report(file.reader.header(), receipt, problems);
        outcome?;

        self.keys.finish();
        let summary = file.reader.summary();
        receipt.counts.skipped += summary.skipped + self.importer.report_skipped(problems);
        for (name, figure) in summary.figures {
            let name = match &member.name {
                Some(member) => format!("{member} {name}"),
                None => name,
            };
            receipt.figures.insert(name, figure);
        }
        Ok(())
    }

    fn add(&mut self, mut feature: Feature) -> Result<()> {
        let mut unsifted = Problems::default();
        let problems = match self.sieve {
            Some(_) => &mut unsifted,
            None => &mut self.problems,
        };
        let mut misfit = self
            .survey
            .look_at(&mut feature, &self.format.conventions, problems);
        let mapped = self.importer.row(feature, problems);
        if let Some(sieve) = &mut self.sieve {
            misfit.take_if(|problem| !sieve.lets_through(problem));
            for problem in unsifted.listed().iter().filter(|it| sieve.lets_through(it)) {
                self.problems.push(problem.clone());
            }
        }
        self.survey.note_misfit(misfit);
        let Some((route, row)) = mapped? else {
            return Ok(());
        };
        if self.tallies.len() <= route {
            self.tallies.resize(route + 1, RouteTally::default());
        }
        self.tallies[route].count(row.change);
        self.keys.note(self.importer.layout(route), &row);
        Ok(self.spool.push(route, &row)?)
    }

    /// The routes that rows took.
    pub fn routes(&self) -> Vec<usize> {
        (0..self.tallies.len())
            .filter(|route| self.tallies[*route].rows > 0)
            .collect()
    }

    pub fn tally(&self, route: usize) -> RouteTally {
        self.tallies.get(route).copied().unwrap_or_default()
    }

    /// Whether rows of a route that share a key are different features, not changes to one.
    fn may_share_keys(&self, route: usize) -> bool {
        self.format.conventions.identifiers == Identifiers::PerFile
            && self.importer.layout(route).identity.is_source_id()
    }

    /// Whether a route's rows can go into an empty table just as they are.
    pub fn only_inserts(&self, route: usize) -> bool {
        let tally = self.tally(route);
        tally.new + tally.auxiliary == tally.rows
            && (!self.keys.has_repeats() || self.may_share_keys(route))
    }

    /// Gives a route's rows to `take`, each with the identifier that the file alone gives it.
    pub fn each_row(&self, route: usize, mut take: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let layout = self.importer.layout(route);
        let may_share_keys = self.may_share_keys(route);
        // How many rows there have been with each key and content.
        let mut copies: HashMap<u64, u64> = HashMap::default();
        self.spool.each(route, |mut row| {
            if row.id.is_empty() || may_share_keys && self.keys.repeats(layout, &row).is_some() {
                let content = content_hash(&row, layout);
                let copy = copies.entry(content ^ keys::hash("", &row.id)).or_default();
                row.id = generated_id::new(&row.id, content, *copy);
                *copy += 1;
            }
            take(row)
        })
    }
}
