//! Validating a file without a database.
//!
//! It makes the same two passes as an import into an empty schema, and throws the rows away. So it
//! finds every problem that does not depend on what is stored.

use std::collections::HashMap;
use std::fs::File;

pub use super::load::ReadingOptions;

use super::Progress;
use super::load::{FileCrs, Loaded, NetChanges, OpenFile};
use super::receipt::{Counts, Receipt, Status};
use crate::failure::{Failure, Result};
use crate::format::intake::{Member, Package};
use crate::format::{ObjectId, Reader};
use crate::mapping::Mapping;
use crate::model::{Change, Feature, Part, Position, Problems};

/// The points of an archive's earlier members, which an import would find in the database.
type EarlierPoints = HashMap<ObjectId, Position>;

/// Finds every problem that does not depend on what is stored.
pub fn check(
    file: &File,
    name: &str,
    options: &ReadingOptions,
    progress: Progress<'_>,
) -> Result<Receipt> {
    let mut receipt = Receipt::new(name);
    let mut problems = Problems::default();
    let unpacked = options.unpack(file, &mut receipt, &mut problems);
    let package = as_problems(unpacked, &mut problems)?;
    if let Some(package) = &package {
        check_members(package, options, progress, &mut receipt, &mut problems)?;
    }
    let status = if problems.has_errors() {
        Status::Refused
    } else {
        Status::Checked
    };
    receipt.conclude(status, &problems);
    if let Some(package) = &package {
        receipt.quote_lines(package);
    }
    Ok(receipt)
}

fn check_members(
    package: &Package,
    options: &ReadingOptions,
    progress: Progress<'_>,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let mut points = EarlierPoints::new();
    for (index, member) in package.members.iter().enumerate() {
        let is_last = index + 1 == package.members.len();
        let mut own = Problems::default();
        let checked = check_member(
            member,
            is_last,
            options,
            &mut points,
            progress,
            receipt,
            &mut own,
        );
        as_problems(checked, &mut own)?;
        receipt.list_member(member, None);
        problems.absorb(own, member.name.as_deref());
    }
    Ok(())
}

fn check_member(
    member: &Member,
    is_last: bool,
    options: &ReadingOptions,
    points: &mut EarlierPoints,
    progress: Progress<'_>,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let mapping = options
        .mapping
        .clone()
        .unwrap_or_else(|| Mapping::empty(member.format.name));
    let mut file = options.open(member, mapping, problems)?;
    let mut loaded = for_empty_schema(&file, problems);
    supply(points, file.reader.as_mut())?;
    let may_be_referred_to = member.format.conventions.auxiliary_records && !is_last;
    loaded.read(
        &mut file,
        |feature| {
            if may_be_referred_to {
                points.extend(point_of(feature));
            }
        },
        progress,
        receipt,
        problems,
    )?;

    // The second pass finds repeated keys and dangling links.
    let mut changes = NetChanges::of(&loaded)?;
    for route in loaded.routes() {
        changes.emit(
            route,
            false,
            &mut Counts::default(),
            problems,
            &mut |_, _| Ok(None),
        )?;
    }
    changes.into_dangling().report(problems);
    Ok(())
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
    let mut file = options.open(member, mapping, problems)?;
    let mut loaded = for_empty_schema(&file, problems);
    loaded.read(&mut file, |_| (), progress, receipt, problems)?;
    Ok(loaded)
}

fn for_empty_schema(file: &OpenFile<'_>, problems: &mut Problems) -> Loaded {
    Loaded::new(file, FileCrs::of(file, problems), Vec::new())
}

/// The point that an import would store for a feature.
fn point_of(feature: &Feature) -> Option<(ObjectId, Position)> {
    let parts = feature.shapes.first()?.geometry.parts.as_slice();
    let (Change::Replace, [Part::Point(position)]) = (feature.change, parts) else {
        return None;
    };
    Some((
        ObjectId {
            class: feature.class.clone(),
            id: feature.id()?,
        },
        *position,
    ))
}

fn supply(points: &EarlierPoints, reader: &mut dyn Reader) -> Result<()> {
    // Asking for the missing points costs a pass over the file.
    if points.is_empty() {
        return Ok(());
    }
    for missing in reader.missing_points()? {
        if let Some(position) = points.get(&missing) {
            reader.supply_point(&missing, *position);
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
