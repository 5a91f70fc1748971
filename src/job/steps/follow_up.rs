//! What can be done only once all of a file's rows are in their tables.
//!
//! A link's target may be in any table, a moved point may carry geometries of any table, and a view
//! may join them all.

use super::moves::{self, ApplyStage};
use super::{Aftermath, Delivery, MappedFile, TargetSchema};
use crate::failure::Result;
use crate::job::load::Dangling;
use crate::job::receipt::Receipt;
use crate::model::Problems;
use crate::store::alterations::Need;
use crate::store::scan::{Filter, Scan};
use crate::store::{Tx, feature_rows};
use crate::table::Layout;

/// Warns of dangling links, moves what stands on moved points, and creates the conversion table's
/// views. It does nothing for a file that has an error. `apply_stage` applies the moves.
pub fn follow_up(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    file: &mut MappedFile,
    aftermath: Aftermath,
    apply_stage: ApplyStage<'_>,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    if problems.has_errors() {
        return Ok(());
    }
    report_dangling(tx, &file.target, aftermath.dangling, problems)?;
    let moved = aftermath.moved_points;
    moves::follow_points(tx, delivery, file, moved, apply_stage, receipt, problems)?;
    file.target.create_mapping_views(tx, &mut file.loaded)
}

/// Warns of the links whose targets neither the file nor the database has.
fn report_dangling(
    tx: &mut Tx<'_>,
    target: &TargetSchema,
    mut dangling: Dangling,
    problems: &mut Problems,
) -> Result<()> {
    for relation in &target.relations {
        let sought = dangling.sought_in(&relation.table.name);
        if sought.is_empty() {
            continue;
        }
        relation.require(Need::Rows)?;
        let filter = &Filter {
            source: Some(target.source.clone()),
            ids: Some(sought),
            ..Filter::default()
        };
        let scan = Scan {
            relation,
            layout: &Layout::default(),
            filter,
            srid: 0,
            stroke: false,
        };
        let stored = scan.distinct(tx, feature_rows::SOURCE_ID)?;
        dangling.found_in(&relation.table.name, &stored);
    }
    dangling.report(problems);
    Ok(())
}
