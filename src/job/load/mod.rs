//! A file on its way to the database, in two passes.
//!
//! The first reads and maps every feature into a spool. So every problem, every column and every
//! repeated key is known before the database is touched. The second, in [`changes`], gives the rows
//! out table by table.

pub mod changes;
mod content_hash;
pub mod dangling;
mod fold;
mod keys;
mod spool;
mod survey;

pub use survey::System;

use super::Progress;
use super::receipt::Receipt;
use super::relay::{Relay, relay};
use super::text::hex;
use crate::failure::{Failure, Result};
use crate::format::intake::{self, Choice, Member, Package};
use crate::format::{Format, Identifiers, Limits, ReadOptions, Reader};
use crate::mapping::spec::FileRules;
use crate::mapping::{Importer, Mapping};
use crate::model::{Change, Feature, Problem, Problems};
use keys::Keys;
use spool::Spool;
use survey::Survey;

/// How files are to be read, whatever is then done with them.
#[derive(Debug, Clone, Default)]
pub struct ReadingOptions {
    pub mapping: Option<Mapping>,
    /// What comes before the conversion table's own `file`.
    pub file: FileRules,
    pub choice: Choice,
    pub limits: Limits,
}

impl ReadingOptions {
    /// Checks what the user gave.
    pub fn new(
        mapping: Option<Mapping>,
        file: FileRules,
        format: Option<&str>,
        encoding: Option<&str>,
        limits: Limits,
    ) -> Result<Self> {
        let format = format.map(super::format_named).transpose()?;
        let format = format.map(Format::for_import).transpose()?;
        let named = |name| {
            intake::encoding_by_name(name)
                .ok_or_else(|| Failure::Usage(format!("there is no encoding {name:?}")))
        };
        if file
            .scale
            .is_some_and(|scale| !(1e-9..=1e9).contains(&scale))
        {
            return Err(Failure::Usage(
                "a scale is a positive number, such as 0.001".to_owned(),
            ));
        }
        super::check_settings(&file.settings)?;
        Ok(Self {
            mapping,
            file,
            choice: Choice {
                format,
                encoding: encoding.map(named).transpose()?,
            },
            limits,
        })
    }

    /// Recognises and unpacks a file, and notes in the receipt what it is.
    pub fn unpack(
        &self,
        file: &std::fs::File,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<Package> {
        receipt.size = file.metadata()?.len();
        let package = intake::unpack(file.try_clone()?, self.choice, &self.limits, problems)?;
        receipt.sha256 = Some(hex(&package.digest));
        receipt.skipped_files.clone_from(&package.skipped);
        if let Some(first) = package.members.first() {
            receipt.format = Some(first.format.name.to_owned());
            receipt.encoding = Some(first.encoding_name());
        }
        Ok(package)
    }

    /// Opens a member under a conversion table, and returns what is then known of the file's
    /// coordinates.
    pub fn open(
        &self,
        member: &Member,
        mapping: &Mapping,
        problems: &mut Problems,
    ) -> Result<(Box<dyn Reader>, FileRules)> {
        if !mapping.format.eq_ignore_ascii_case(member.format.name) {
            let message = format!(
                "the file is {}, and the conversion table is for {}",
                member.format.name, mapping.format
            );
            return Err(
                Problem::error("wrong-format", message, "Send it in the agreed format.").into(),
            );
        }
        let rules = mapping.file.under(&self.file);
        super::check_settings(&rules.settings)?;
        let options = ReadOptions {
            limits: self.limits,
            settings: rules.settings.clone(),
        };
        Ok((
            member.format.open(&member.input, &options, problems)?,
            rules,
        ))
    }
}

/// Adds to the receipt the text of the lines that its problems name.
pub fn quote_lines(receipt: &mut Receipt, package: &Package) {
    for member in &package.members {
        let own = receipt
            .problems
            .iter()
            .filter(|problem| problem.file == member.name);
        let lines: Vec<u64> = own.filter_map(|problem| problem.line).collect();
        if !lines.is_empty() {
            let quoted = member.excerpt(&lines);
            receipt.excerpts.extend(
                quoted
                    .into_iter()
                    .map(|(line, text)| ((member.name.clone(), line), text)),
            );
        }
    }
}

/// What a route's rows ask for, as far as it decides how they are best applied.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub rows: u64,
    /// Rows that would insert a feature into an empty table.
    pub new: u64,
    /// Rows that depend on whether their key is stored.
    pub conditional: u64,
    pub auxiliary: u64,
    pub deletes: u64,
}

impl Tally {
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

/// A file after the first pass.
pub struct Loaded {
    pub importer: Importer,
    pub format: &'static Format,
    /// By route.
    pub tallies: Vec<Tally>,
    spool: Spool,
    keys: Keys,
    survey: Survey,
    problems: Problems,
}

impl Loaded {
    pub fn new(
        importer: Importer,
        format: &'static Format,
        system: System,
        rules: &FileRules,
    ) -> Self {
        let (tallies, spool, keys, problems) = Default::default();
        Self {
            importer,
            format,
            tallies,
            spool,
            keys,
            survey: Survey::new(system, rules),
            problems,
        }
    }

    /// Reads all of the file. `prepare` sees each feature first.
    pub fn read(
        &mut self,
        (member, reader): (&Member, &mut dyn Reader),
        mut prepare: impl FnMut(&mut Feature),
        progress: Progress<'_>,
        receipt: &mut Receipt,
        problems: &mut Problems,
    ) -> Result<()> {
        const WORTH_A_THREAD: u64 = 1 << 20;
        let mut count = 0_u64;
        let mut features = std::iter::from_fn(|| {
            if count.is_multiple_of(1024) {
                progress("reading", member.input.position(), member.input.size());
            }
            count += 1;
            let mut next = reader.next(problems).transpose();
            if let Some(Ok(feature)) = &mut next {
                prepare(feature);
            }
            next
        });
        let outcome = if member.input.size() < WORTH_A_THREAD {
            features.try_for_each(|feature| self.take(feature?))
        } else {
            let give = |relay: &mut Relay| features.try_for_each(|feature| relay.give(feature?));
            relay(give, |mut features| {
                (&mut features).try_for_each(|feature| self.take(feature))
            })
        };
        problems.absorb(std::mem::take(&mut self.problems), None);
        self.survey.report(reader.header(), receipt, problems);
        outcome?;
        self.keys.finish();
        let summary = reader.summary();
        receipt.counts.skipped += summary.skipped + self.importer.report_skipped(problems);
        let of_member = |name: String| {
            member
                .name
                .as_ref()
                .map_or_else(|| name.clone(), |member| format!("{member} {name}"))
        };
        receipt.figures.extend(
            summary
                .figures
                .into_iter()
                .map(|(name, figure)| (of_member(name), figure)),
        );
        Ok(())
    }

    fn take(&mut self, mut feature: Feature) -> Result<()> {
        self.survey
            .look_at(&mut feature, &self.format.conventions, &mut self.problems);
        let Some((route, row)) = self.importer.row(feature, &mut self.problems)? else {
            return Ok(());
        };
        if self.tallies.len() <= route {
            self.tallies.resize(route + 1, Tally::default());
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

    /// Whether a route's rows can go into an empty table just as they are.
    pub fn only_inserts(&self, route: usize) -> bool {
        let tally = self.tallies.get(route).copied().unwrap_or_default();
        let all_kept = self.format.conventions.identifiers == Identifiers::PerFile;
        tally.new + tally.auxiliary == tally.rows
            && (!self.keys.has_repeats()
                || all_kept && self.importer.layout(route).identity.key().is_empty())
    }
}
