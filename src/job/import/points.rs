//! Stored points that a file's geometries stand on.

use super::target::Target;
use crate::failure::Result;
use crate::format::{ObjectId, Reader};
use crate::mapping::{self, Importer};
use crate::model::Part;
use crate::store::Tx;
use crate::store::scan::{Filter, Rows, Scan};

/// Tells the reader where the points are that its file refers to and does not hold.
pub(super) fn supply_stored(
    tx: &mut Tx<'_>,
    target: &Target,
    importer: &mut Importer,
    reader: &mut dyn Reader,
) -> Result<()> {
    let mut missing = reader.missing_points()?;
    missing.sort();
    for points in missing.chunk_by(|one, other| one.class == other.class) {
        let class = &points[0].class;
        let Some(relation) = importer
            .table_of(class)?
            .and_then(|table| target.relation(&table))
        else {
            continue;
        };
        let Some(route) = importer.route_to(&relation.table.name)? else {
            continue;
        };
        let ids = Some(points.iter().map(|point| point.id.clone()).collect());
        let filter = Filter {
            source: Some(target.source.clone()),
            ids,
            ..Filter::default()
        };
        let layout = &importer.layout(route).reduced_to_geometry(&relation.table);
        let Some(column) = layout.geometry_columns().next() else {
            continue;
        };
        let mut scan = Scan {
            relation,
            layout,
            filter: &filter,
            srid: target.srid,
            stroke: false,
        };
        if target.srid == 0 {
            scan.srid = scan.table_srid(tx)?.unwrap_or(0);
        }
        scan.run(tx, Rows::Present, |mut row, _| {
            if let [Part::Point(position)] = mapping::stored_geometry(&mut row, layout, column)
                .parts
                .as_slice()
            {
                reader.supply_point(
                    &ObjectId {
                        class: class.clone(),
                        id: row.id,
                    },
                    *position,
                );
            }
            Ok(())
        })?;
    }
    Ok(())
}
