//! A conversion table from sample files.

use std::fs::File;

use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::job::Progress;
use crate::job::check::{ReadingOptions, as_problems, read};
use crate::job::receipt::Receipt;
use crate::mapping::check::Place;
use crate::mapping::propose::Evidence;
use crate::mapping::spec::{FileRules, Short, Unmapped, UnmappedRules};
use crate::mapping::{Comments, Mapping, Placement};
use crate::model::area::{self, Area, Fit};
use crate::model::{Crs, Extent, Feature, Header, Part, Position, Problems, Severity, Shape};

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
    let mut guess = None;
    if let Some((file, why)) = samples.placing() {
        if samples.problems.has_errors() {
            samples = Samples::read(
                files,
                &ReadingOptions {
                    file: file.under(&options.file),
                    ..options.clone()
                },
                progress,
            )?;
        }
        samples.mapping.file = file.under(&samples.mapping.file);
        guess = Some(why);
    }
    let Samples {
        mut mapping,
        evidence,
        problems,
        ..
    } = samples;
    if problems.has_errors() {
        return Err(problems.into());
    }
    let (root, mut comments) = (Place::root(), Comments::new());
    let lines = |text: &str| text.lines().map(str::to_owned).collect();
    let heading = "Proposed by `geobridge mapping infer`. Rename what you like, and review each `type`:\n\
        it fits the samples, and a later file with a value that does not fit is refused.";
    comments.insert(root.clone(), lines(heading));
    comments.extend(guess.as_deref().map(|why| (root.child("file"), lines(why))));
    if options.mapping.is_none() {
        mapping.schema = Some(mapping.format.clone());
        mapping.unmapped = Short(UnmappedRules {
            codes: Unmapped::Add,
            attributes: Unmapped::Add,
        });
        let choices = "A code or attribute that is not below gets a table or a column. Or: keep, skip, refuse.";
        comments.insert(root.child("unmapped"), lines(choices));
        let keys = "Identifiers go to source_id. If they hold across all senders and files, a rule can\n\
            have a key of its own:  key: { id: $id }";
        comments.insert(root.child("tables"), lines(keys));
    }
    evidence.propose(&mut mapping, &mut comments);
    Ok(Proposal {
        yaml: super::to_yaml(&mapping, &comments)?,
        guess,
    })
}

#[derive(Default)]
struct Samples {
    /// It grows from file to file, as a schema's does.
    mapping: Mapping,
    evidence: Evidence,
    problems: Problems,
    /// The system that a file states.
    stated: Option<i32>,
    /// The system that the format usually has.
    usual: Option<i32>,
    /// Where a file lies whose system is unstated, or whose coordinates do not fit theirs.
    astray: Option<Extent>,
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
            let package = as_problems(
                options.unpack(file, &mut Receipt::new(name), &mut problems),
                &mut problems,
            )?;
            samples.problems.absorb(problems, Some(name));
            for member in package.iter().flat_map(|package| &package.members) {
                let mut problems = Problems::default();
                as_problems(
                    samples.take(member, options, progress, &mut problems),
                    &mut problems,
                )?;
                samples
                    .problems
                    .absorb(problems, Some(member.name.as_ref().unwrap_or(name)));
            }
        }
        Ok(samples)
    }

    fn take(
        &mut self,
        member: &Member,
        options: &ReadingOptions,
        progress: Progress<'_>,
        problems: &mut Problems,
    ) -> Result<()> {
        if self.mapping.format.is_empty() {
            member.format.name.clone_into(&mut self.mapping.format);
        } else if self.mapping.format != member.format.name {
            let (one, other) = (&self.mapping.format, member.format.name);
            return Err(Failure::Usage(format!(
                "a conversion table is for one format, and here are {one} and {other}"
            )));
        }
        let header = options
            .open(member, &self.mapping, &mut Problems::default())?
            .0
            .header()
            .clone();
        let mut receipt = Receipt::new("");
        let loaded = read(
            member,
            self.mapping.clone(),
            options,
            progress,
            &mut receipt,
            problems,
        )?;
        self.mapping = loaded.importer.mapping().clone();
        for route in loaded.routes() {
            let layout = loaded.importer.layout(route);
            let rules = || {
                self.mapping
                    .tables
                    .iter()
                    .filter(|rule| rule.table == layout.table)
            };
            let from =
                |column: &str| rules().find_map(|rule| rule.columns.get(column)?.from.as_deref());
            let class = loaded.importer.class_of(route);
            let is_declared = |column: &str| {
                from(column).is_some_and(|name| declares(member, &header, &class, name))
            };
            self.evidence.note_layout(layout, is_declared);
            loaded.each_named(route, |row| {
                self.evidence.note_row(layout, &row);
                Ok(())
            })?;
        }
        self.usual = member.format.conventions.assumed_srid;
        if let Crs::Epsg(srid) = header.crs {
            self.stated = Some(srid);
        }
        let has_slipped = problems
            .listed()
            .iter()
            .any(|it| it.severity == Severity::Error && it.code == "coordinates-slip");
        if has_slipped || header.crs == Crs::Unstated && self.mapping.file.srid.is_none() {
            self.astray = self.astray.or(receipt.extent);
        }
        Ok(())
    }

    /// What the files do not say about their coordinates, and the grounds for it.
    fn placing(&self) -> Option<(FileRules, String)> {
        let Extent {
            west,
            south,
            east,
            north,
        } = self.astray?;
        let middle = Position::new(west.midpoint(east), south.midpoint(north));
        let known = self.mapping.file.srid.or(self.stated);
        let fits = |srid: i32, rules: &FileRules| {
            Area::of(srid)
                .is_some_and(|area| matches!(area.fit(placed(middle, rules)), Fit::Inside))
        };
        if let Some(srid) = known.or(self.usual)
            && let Some(rules) = readings().find(|rules| fits(srid, rules))
        {
            let how = if Placement::of(&rules).is_some() {
                " only if they are read like this"
            } else {
                ""
            };
            return Some((
                FileRules {
                    srid: Some(srid),
                    ..rules
                },
                format!("The coordinates fit EPSG:{srid}{how}."),
            ));
        }
        let likely = area::likely_srids(middle);
        let names: Vec<String> = likely.iter().map(|srid| format!("EPSG:{srid}")).collect();
        let why = if likely.is_empty() {
            "The coordinates fit none of the usual systems, and 0 is a local one. Ask the sender."
                .to_owned()
        } else {
            format!(
                "The system is a guess: the coordinates fit {}. Ask the sender.",
                names.join(" or ")
            )
        };
        Some((
            FileRules {
                srid: Some(likely.first().copied().unwrap_or(0)),
                ..FileRules::default()
            },
            why,
        ))
    }
}

fn declares(member: &Member, header: &Header, class: &str, name: &str) -> bool {
    let canonical = member.format.conventions.canonical_name;
    let classes = header
        .classes
        .iter()
        .filter(|declared| declared.name == class || declared.name.is_empty());
    classes
        .flat_map(|declared| &declared.fields)
        .any(|field| canonical(&field.name) == canonical(name))
}

/// The ways in which senders write coordinates, the right one first.
fn readings() -> impl Iterator<Item = FileRules> {
    [None, Some(0.001), Some(0.01)]
        .into_iter()
        .flat_map(|scale| {
            [(false, false), (true, false), (false, true), (true, true)].map(
                |(swap_axes, negate)| FileRules {
                    scale,
                    swap_axes,
                    negate,
                    ..FileRules::default()
                },
            )
        })
}

fn placed(position: Position, rules: &FileRules) -> Position {
    let mut feature = Feature::default();
    feature
        .shapes
        .push(Shape::new([Part::Point(position)].into_iter().collect()));
    if let Some(placement) = Placement::of(rules) {
        placement.read(&mut feature);
    }
    feature.shapes[0]
        .geometry
        .positions()
        .next()
        .copied()
        .unwrap_or(position)
}
