//! `mapping infer`: a conversion table from sample files.
//!
//! The files are read as an import into an empty schema would read them, so the rules are those
//! that it would infer. Their rows then give the columns their types. If the coordinates have no
//! system or do not fit theirs, the `file` section is a guess.

use std::fs::File;

use super::system_guess::SystemGuess;
use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::format::{Conventions, Format};
use crate::job::Progress;
use crate::job::check::{ReadingOptions, as_problems, read};
use crate::job::load::Loaded;
use crate::job::receipt::Receipt;
use crate::mapping::propose::SampleEvidence;
use crate::mapping::spec::{Short, Unmapped, UnmappedRules};
use crate::mapping::{Comments, Mapping, YamlPath};
use crate::model::catalogue::coordinates::COORDINATES_SLIP;
use crate::model::{Crs, Extent, Header, Problems, Severity};

const HEADING: &str = "\
Proposed by `geobridge mapping infer`. Rename what you like, and review each `type`:
it fits the samples, and a later file with a value that does not fit is refused.";

const ABOUT_UNMAPPED: &str =
    "A code or attribute that is not below gets a table or a column. Or: keep, skip, refuse.";

const ABOUT_KEYS: &str = "\
Identifiers go to source_id. If they hold across all senders and files, a rule can
have a key of its own:  key: { id: $id }";

/// A table's text, and what it had to guess.
pub struct Proposal {
    pub yaml: String,
    pub guess: Option<String>,
}

/// Reads the files, each with its name, as an import would.
pub fn infer(
    files: &[(File, String)],
    options: &ReadingOptions,
    progress: Progress<'_>,
) -> Result<Proposal> {
    let mut samples = Samples::read(files, options, progress)?;
    let guess = samples.guess_system();
    if let Some(SystemGuess { file, .. }) = &guess {
        // The errors may be just those that the guess puts right.
        if samples.problems.has_errors() {
            let with_guess = ReadingOptions {
                file: file.under(&options.file),
                ..options.clone()
            };
            samples = Samples::read(files, &with_guess, progress)?;
        }
        samples.mapping.file = file.under(&samples.mapping.file);
    }
    if samples.problems.has_errors() {
        return Err(samples.problems.into());
    }

    let mut mapping = samples.mapping;
    let root = YamlPath::root();
    let mut comments = Comments::new();
    comments.insert(root.clone(), lines(HEADING));
    if let Some(guess) = &guess {
        comments.insert(root.child("file"), lines(&guess.grounds));
    }
    if options.mapping.is_none() {
        mapping.schema = Some(mapping.format.clone());
        mapping.unmapped = Short(UnmappedRules::both(Unmapped::Add));
        comments.insert(root.child("unmapped"), lines(ABOUT_UNMAPPED));
        comments.insert(root.child("tables"), lines(ABOUT_KEYS));
    }
    samples.evidence.propose(&mut mapping, &mut comments);
    Ok(Proposal {
        yaml: super::to_yaml(&mapping, &comments)?,
        guess: guess.map(|guess| guess.grounds),
    })
}

fn lines(text: &str) -> Vec<String> {
    text.lines().map(str::to_owned).collect()
}

/// What has been learnt from the files so far.
#[derive(Default)]
struct Samples {
    /// It grows from file to file, as a schema's does.
    mapping: Mapping,
    evidence: SampleEvidence,
    problems: Problems,
    /// The system that a file states.
    stated_srid: Option<i32>,
    /// The system that the format usually has.
    usual_srid: Option<i32>,
    /// Where the first file lies whose system is unstated, or whose coordinates do not fit theirs.
    doubtful_extent: Option<Extent>,
}

impl Samples {
    fn read(
        files: &[(File, String)],
        options: &ReadingOptions,
        progress: Progress<'_>,
    ) -> Result<Self> {
        let mut samples = Self {
            mapping: options.mapping.clone().unwrap_or_default(),
            ..Self::default()
        };
        samples.mapping.file = samples.mapping.file.under(&options.file);
        for (file, name) in files {
            let mut problems = Problems::default();
            let unpacked = options.unpack(file, &mut Receipt::new(name), &mut problems);
            let package = as_problems(unpacked, &mut problems)?;
            samples.problems.absorb(problems, Some(name));
            for member in package.iter().flat_map(|package| &package.members) {
                let mut problems = Problems::default();
                let outcome = samples.read_member(member, options, progress, &mut problems);
                as_problems(outcome, &mut problems)?;
                let member_name = member.name.as_ref().unwrap_or(name);
                samples.problems.absorb(problems, Some(member_name));
            }
        }
        Ok(samples)
    }

    fn read_member(
        &mut self,
        member: &Member,
        options: &ReadingOptions,
        progress: Progress<'_>,
        problems: &mut Problems,
    ) -> Result<()> {
        let conventions = &member.format.conventions;
        self.settle_format(member.format)?;
        let header = self.header_of(member, options)?;
        let mut receipt = Receipt::new("");
        let mapping = self.mapping.clone();
        let loaded = read(member, mapping, options, progress, &mut receipt, problems)?;
        self.mapping = loaded.importer.mapping().clone();
        self.note_rows(&loaded, &header, conventions)?;

        self.usual_srid = conventions.assumed_srid;
        if let Crs::Epsg(srid) = header.crs {
            self.stated_srid = Some(srid);
        }
        let has_no_system = header.crs == Crs::Unstated && self.mapping.file.srid.is_none();
        if has_no_system || has_coordinate_slip(problems) {
            self.doubtful_extent = self.doubtful_extent.or(receipt.extent);
        }
        Ok(())
    }

    /// The first file decides the format, and the others must have it.
    fn settle_format(&mut self, format: &Format) -> Result<()> {
        let settled = &mut self.mapping.format;
        if settled.is_empty() {
            format.name.clone_into(settled);
        } else if settled != format.name {
            let other = format.name;
            return Err(Failure::Usage(format!(
                "a conversion table is for one format, and here are {settled} and {other}"
            )));
        }
        Ok(())
    }

    /// Its problems are dropped, since reading the whole member finds them again.
    fn header_of(&self, member: &Member, options: &ReadingOptions) -> Result<Header> {
        let file = options.open(member, self.mapping.clone(), &mut Problems::default())?;
        Ok(file.reader.header().clone())
    }

    fn note_rows(
        &mut self,
        loaded: &Loaded,
        header: &Header,
        conventions: &Conventions,
    ) -> Result<()> {
        for route in loaded.routes() {
            let layout = loaded.importer.layout(route);
            let class = loaded.importer.class_of(route);
            self.evidence.note_layout(layout, |column| {
                let name = attribute_in(&self.mapping, &layout.table, column);
                name.is_some_and(|name| declares(header, conventions, &class, name))
            });
            loaded.each_row(route, |row| {
                self.evidence.note_row(layout, &row);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// `None` if nothing about the coordinates is in doubt.
    fn guess_system(&self) -> Option<SystemGuess> {
        let known_srid = self.mapping.file.srid.or(self.stated_srid);
        let expected_srid = known_srid.or(self.usual_srid);
        Some(SystemGuess::new(self.doubtful_extent?, expected_srid))
    }
}

fn has_coordinate_slip(problems: &Problems) -> bool {
    let mut listed = problems.listed().iter();
    listed.any(|problem| problem.severity == Severity::Error && problem.has_code(&COORDINATES_SLIP))
}

/// The attribute that fills a table's column.
fn attribute_in<'a>(mapping: &'a Mapping, table: &'a str, column: &str) -> Option<&'a str> {
    let mut rules = mapping.rules_for(table);
    rules.find_map(|rule| rule.columns.get(column)?.from.as_deref())
}

/// Whether the header declares a field of this name, for the class or for all classes.
fn declares(header: &Header, conventions: &Conventions, class: &str, name: &str) -> bool {
    let canonical = conventions.canonical_name;
    header
        .classes
        .iter()
        .filter(|declared| declared.name == class || declared.name.is_empty())
        .flat_map(|declared| &declared.fields)
        .any(|field| canonical(&field.name) == canonical(name))
}
