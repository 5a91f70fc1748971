//! Validating a file without a database.

use std::fs::File;

use super::Progress;
pub use super::load::ReadingOptions;
use super::load::{self, Loaded, System};
use super::receipt::{Counts, Receipt, Status};
use crate::failure::{Failure, Result};
use crate::format::intake::Member;
use crate::mapping::{Importer, Mapping};
use crate::model::Problems;

/// Finds every problem that does not depend on what is stored.
pub fn check(file: &File, name: &str, options: &ReadingOptions, progress: Progress<'_>) -> Result<Receipt> {
    let mut receipt = Receipt::new(name);
    let mut problems = Problems::default();
    let package = as_problems(options.unpack(file, &mut receipt, &mut problems), &mut problems)?;
    for member in package.iter().flat_map(|package| &package.members) {
        let mut own = Problems::default();
        let mapping = options.mapping.clone().unwrap_or_else(|| Mapping::empty(member.format.name));
        let checked = read(member, mapping, options, progress, &mut receipt, &mut own).and_then(|loaded| {
            let mut changes = loaded.changes()?;
            for route in loaded.routes() {
                changes.emit(route, false, &mut Counts::default(), &mut own, &mut |_, _| Ok(None))?;
            }
            changes.dangling.report(&mut own);
            Ok(())
        });
        as_problems(checked, &mut own)?;
        receipt.list_member(member, None);
        problems.absorb(own, member.name.as_deref());
    }
    receipt.conclude(if problems.has_errors() { Status::Refused } else { Status::Checked }, &problems);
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
    let (mut reader, rules) = options.open(member, &mapping, problems)?;
    let system = System::of(reader.header(), &rules, &member.format.conventions, problems);
    let declared = reader.header().classes.clone();
    let importer =
        Importer::new(mapping, member.format, Vec::new(), declared, system.srid().unwrap_or(0), options.limits);
    let mut loaded = Loaded::new(importer, member.format, system, &rules);
    loaded.read((member, reader.as_mut()), |_| (), progress, receipt, problems)?;
    Ok(loaded)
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
