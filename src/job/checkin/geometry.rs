//! Gives a changed shape back what its geometry lost in the file.
//!
//! An update sets a geometry and the slot beside it together. So if the holder only moved a label,
//! the geometry must be the stored one and not the file's. A redrawn geometry gets the stored
//! heights and parts that the holder never saw in it.

use foldhash::HashMap;

use super::difference::HoldersChanges;
use crate::failure::Result;
use crate::mapping;
use crate::model::{Family, Geometry, Part, Position, Text};
use crate::store::scan::{Filter, Rows, Scan};
use crate::store::{Relation, Tx};
use crate::table::{Cell, Row};

/// `srid` is the file's system.
pub(super) fn restore(
    tx: &mut Tx<'_>,
    table: &Relation,
    srid: i32,
    changes: &mut HoldersChanges,
) -> Result<()> {
    let layout = &changes.layout;
    let mut shapes: HashMap<(Option<Text>, Text), Vec<_>> = HashMap::default();
    for shape in &changes.shapes {
        let (_, row) = &changes.rows[shape.row];
        shapes.entry(name_of(row)).or_default().push(shape);
    }
    if shapes.is_empty() {
        return Ok(());
    }
    let scan = Scan {
        relation: table,
        layout,
        filter: &Filter {
            ids: Some(shapes.keys().map(|(_, id)| id.clone()).collect()),
            ..Filter::default()
        },
        srid,
        stroke: false,
    };
    scan.run(tx, Rows::Present, |mut stored, _| {
        for shape in shapes.get(&name_of(&stored)).into_iter().flatten() {
            let (_, update) = &mut changes.rows[shape.row];
            let Cell::Geometry(returned) = update.cell(shape.column) else {
                continue;
            };
            let stored = mapping::stored_geometry(&mut stored, layout, shape.column);
            let geometry = if shape.is_redrawn {
                completed(returned, &shape.sent, &stored)
            } else {
                stored
            };
            if !geometry.is_empty() && geometry != *returned {
                mapping::replace_geometry(update, layout, shape.column, geometry);
            }
        }
        Ok(())
    })
}

fn name_of(row: &Row) -> (Option<Text>, Text) {
    (row.source.clone(), row.id.clone())
}

/// A redrawn geometry, with what of the stored one was not in the sent one.
fn completed(returned: &Geometry, sent: &Geometry, stored: &Geometry) -> Geometry {
    let lost_heights = stored.has_heights() && !sent.has_heights() && !returned.has_heights();
    let mut geometry = if lost_heights {
        with_heights(returned, sent, stored)
    } else {
        returned.clone()
    };
    geometry.parts.extend(unsent_parts(sent, stored).cloned());
    geometry
}

/// An SWDE record has one point, or lines, or areas. Any other part is in a record of its own.
fn unsent_parts<'a>(sent: &'a Geometry, stored: &'a Geometry) -> impl Iterator<Item = &'a Part> {
    let missing = stored.parts.len().saturating_sub(sent.parts.len());
    let family = sent.family().filter(|family| *family != Family::Mixed);
    let mut sent_points = sent.parts.len();
    let unsent = stored
        .parts
        .iter()
        .filter(move |part| match (family, part) {
            (Some(Family::Point), Part::Point(_)) => {
                let is_sent = sent_points > 0;
                sent_points = sent_points.saturating_sub(1);
                !is_sent
            }
            (Some(family), _) => part.family() != family,
            (None, _) => false,
        });
    unsent.take(missing)
}

/// A vertex that has stayed keeps its height, and so does one that was moved if none was added or
/// removed. Any other has none.
fn with_heights(returned: &Geometry, sent: &Geometry, stored: &Geometry) -> Geometry {
    let stored: Vec<Position> = stored.positions().copied().collect();
    let mut by_place = HashMap::default();
    by_place.extend(stored.iter().map(|vertex| (place_of(vertex), vertex.z)));
    // A reprojection rounded the vertices on their way out.
    if sent.positions().count() == stored.len() {
        let pairs = sent.positions().zip(&stored);
        by_place.extend(pairs.map(|(sent, stored)| (place_of(sent), stored.z)));
    }
    let has_same_vertices = returned.positions().count() == stored.len();
    let mut geometry = returned.clone();
    for (index, vertex) in geometry.positions_mut().enumerate() {
        let by_order = stored.get(index).filter(|_| has_same_vertices);
        vertex.z = match (by_order, by_place.get(&place_of(vertex))) {
            // A vertical piece of a pipe has two heights at one place.
            (Some(stored), _) if stored.coincides(*vertex) => stored.z,
            (_, Some(height)) => *height,
            (moved, None) => moved.and_then(|stored| stored.z),
        };
    }
    geometry
}

fn place_of(vertex: &Position) -> (u64, u64) {
    (vertex.x.to_bits(), vertex.y.to_bits())
}
