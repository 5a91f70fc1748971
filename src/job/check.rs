//! Validating a file without a database.

use std::collections::HashMap;
use std::fs::File;

use super::Progress;
pub use super::load::ReadingOptions;
use super::load::{self, Loaded, System};
use super::receipt::{Counts, Receipt, Status};
use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::format::{ObjectId, Reader};
use crate::mapping::{Importer, Mapping};
use crate::model::{Change, Feature, Part, Position, Problems};

/// The points of an archive's earlier members, which an import would find in the database.
type Points = HashMap<ObjectId, Position>;

/// Finds every problem that does not depend on what is stored.
pub fn check(
    file: &File,
    name: &str,
    options: &ReadingOptions,
    progress: Progress<'_>,
) -> Result<Receipt> {
    let mut receipt = Receipt::new(name);
    let mut problems = Problems::default();
    let package = as_problems(
        options.unpack(file, &mut receipt, &mut problems),
        &mut problems,
    )?;
    let members = package.as_ref().map_or(&[][..], |package| &package.members);
    let mut points = Points::new();
    for (index, member) in members.iter().enumerate() {
        let mut own = Problems::default();
        let mapping = options
            .mapping
            .clone()
            .unwrap_or_else(|| Mapping::empty(member.format.name));
        let is_referred_to =
            member.format.conventions.auxiliary_records && index + 1 < members.len();
        let checked =
            open(member, mapping, options, &mut own).and_then(|(mut loaded, mut reader)| {
                supply(&points, reader.as_mut())?;
                let note = |feature: &mut Feature| {
                    if is_referred_to {
                        points.extend(point_of(feature));
                    }
                };
                loaded.read(
                    (member, reader.as_mut()),
                    note,
                    progress,
                    &mut receipt,
                    &mut own,
                )?;
                check_changes(&loaded, &mut own)
            });
        as_problems(checked, &mut own)?;
        receipt.list_member(member, None);
        problems.absorb(own, member.name.as_deref());
    }
    receipt.conclude(
        if problems.has_errors() {
            Status::Refused
        } else {
            Status::Checked
        },
        &problems,
    );
    if let Some(package) = &package {
        load::quote_lines(&mut receipt, package);
    }
    Ok(receipt)
}

/// The first pass over a member, as if its schema were empty.
pub(super) fn read(
    member: &Member,
    mapping: Mapping,
    options: &ReadingOptions,
    progress: Progress<'_>,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<Loaded> {
    let (mut loaded, mut reader) = open(member, mapping, options, problems)?;
    loaded.read(
        (member, reader.as_mut()),
        |_| (),
        progress,
        receipt,
        problems,
    )?;
    Ok(loaded)
}

fn open(
    member: &Member,
    mapping: Mapping,
    options: &ReadingOptions,
    problems: &mut Problems,
) -> Result<(Loaded, Box<dyn Reader>)> {
    let (reader, rules) = options.open(member, &mapping, problems)?;
    let system = System::of(
        reader.header(),
        &rules,
        &member.format.conventions,
        problems,
    );
    let declared = reader.header().classes.clone();
    let importer = Importer::new(
        mapping,
        member.format,
        Vec::new(),
        declared,
        system.srid().unwrap_or(0),
        options.limits,
    );
    Ok((Loaded::new(importer, member.format, system, &rules), reader))
}

/// The second pass, with nowhere to put the rows: it finds repeated keys and dangling links.
fn check_changes(loaded: &Loaded, problems: &mut Problems) -> Result<()> {
    let mut changes = loaded.changes()?;
    for route in loaded.routes() {
        changes.emit(
            route,
            false,
            &mut Counts::default(),
            problems,
            &mut |_, _| Ok(None),
        )?;
    }
    changes.dangling.report(problems);
    Ok(())
}

/// The point that an import would store for a feature.
fn point_of(feature: &Feature) -> Option<(ObjectId, Position)> {
    match (
        feature.change,
        feature.shapes.first()?.geometry.parts.as_slice(),
    ) {
        (Change::Replace, [Part::Point(position)]) => Some((
            ObjectId {
                class: feature.class.clone(),
                id: feature.id()?,
            },
            *position,
        )),
        _ => None,
    }
}

fn supply(points: &Points, reader: &mut dyn Reader) -> Result<()> {
    if !points.is_empty() {
        for missing in reader.missing_points()? {
            if let Some(position) = points.get(&missing) {
                reader.supply_point(&missing, *position);
            }
        }
    }
    Ok(())
}

/// Turns a refusal into problems, so that the work can go on to find more.
pub(super) fn as_problems<T>(outcome: Result<T>, problems: &mut Problems) -> Result<Option<T>> {
    match outcome {
        Err(Failure::Refused(found)) => {
            problems.absorb(*found, None);
            Ok(None)
        }
        other => other.map(Some),
    }
}
