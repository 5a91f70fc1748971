//! Stored points that a file's geometries stand on.
//!
//! A file of changes may draw a boundary through points that it does not hold, because an earlier
//! file brought them. The reader names those before its first feature, and is told where they are.

use super::TargetSchema;
use crate::failure::Result;
use crate::format::{ObjectId, Reader};
use crate::mapping::{self, Importer};
use crate::model::Part;
use crate::store::Tx;
use crate::store::alterations::Need;
use crate::store::scan::{Filter, Rows, Scan};

/// Tells the reader where the points are that its file refers to and does not hold.
pub(super) fn supply_stored(
    tx: &mut Tx<'_>,
    target: &TargetSchema,
    importer: &mut Importer,
    reader: &mut dyn Reader,
) -> Result<()> {
    let mut missing = reader.missing_points()?;
    missing.sort();
    for points in missing.chunk_by(|one, other| one.class == other.class) {
        supply_class(tx, target, importer, reader, points)?;
    }
    Ok(())
}

/// The points are of one class, and there is at least one.
fn supply_class(
    tx: &mut Tx<'_>,
    target: &TargetSchema,
    importer: &mut Importer,
    reader: &mut dyn Reader,
    points: &[ObjectId],
) -> Result<()> {
    let class = &points[0].class;
    let table = importer.table_of(class)?;
    let Some(relation) = table.and_then(|table| target.relation(&table)) else {
        return Ok(());
    };
    relation.require(Need::Rows)?;
    let Some(route) = importer.route_to(&relation.table.name)? else {
        return Ok(());
    };
    let layout = &importer.layout(route).reduced_to_geometry(&relation.table);
    let Some(column) = layout.geometry_columns().next() else {
        return Ok(());
    };
    let filter = &Filter {
        source: Some(target.source.clone()),
        ids: Some(points.iter().map(|point| point.id.clone()).collect()),
        ..Filter::default()
    };
    let mut scan = Scan {
        relation,
        layout,
        filter,
        srid: target.srid,
        stroke: false,
    };
    if target.srid == 0 {
        scan.srid = scan.table_srid(tx)?.unwrap_or(0);
    }
    scan.run(tx, Rows::Present, |mut row, _| {
        let geometry = mapping::stored_geometry(&mut row, layout, column);
        if let [Part::Point(position)] = geometry.parts.as_slice() {
            reader.supply_point(
                &ObjectId {
                    class: class.clone(),
                    id: row.id,
                },
                *position,
            );
        }
        Ok(())
    })
}
