//! Stored points that a file's geometries stand on, and stored geometries that stand on a file's points.

use foldhash::HashMap;

use super::write::Target;
use super::{Delivery, not_permitted};
use crate::failure::Result;
use crate::format::{ObjectId, Reader};
use crate::job::load::Loaded;
use crate::mapping::{self, Cell, Detail, Importer, Layout, Row};
use crate::model::arc::{self, Arc};
use crate::model::{Change, Geometry, Part, Path, Position};
use crate::store::Tx;
use crate::store::apply::{MovedPoint, Op, Outcome, Stage, Wishes};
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
        let Some(relation) = importer.table_of(class)?.and_then(|table| target.relation(&table)) else { continue };
        let Some(route) = importer.route_to(&relation.table.name)? else { continue };
        let ids = Some(points.iter().map(|point| point.id.clone()).collect());
        let filter = Filter { source: Some(target.source.clone()), ids, ..Filter::default() };
        let layout = &importer.layout(route).reduced_to_geometry(&relation.table);
        let mut scan = Scan { relation, layout, filter: &filter, srid: target.srid, stroke: false };
        if target.srid == 0 {
            scan.srid = scan.table_srid(tx)?.unwrap_or(0);
        }
        scan.run(tx, Rows::Present, |mut row, _| {
            let shape =
                layout.geometry_columns().next().map(|column| mapping::stored_geometry(&mut row, layout, column));
            if let Some([Part::Point(position)]) = shape.as_ref().map(|geometry| geometry.parts.as_slice()) {
                reader.supply_point(&ObjectId { class: class.clone(), id: row.id }, *position);
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// Moves the stored vertices that stand on these points, and returns what that did to each table.
pub(super) fn move_dependents(
    delivery: &Delivery<'_>,
    tx: &mut Tx<'_>,
    target: &Target,
    loaded: &mut Loaded,
    moved: &[MovedPoint],
) -> Result<Vec<(String, Outcome)>> {
    /// Past this many points, one look at every row is cheaper than a search for each.
    const MOST_SEARCHES: usize = 5000;
    let mut outcomes = Vec::new();
    let mut moved = moved.to_vec();
    // A point can stand on another, so a move may lead to more. A chain has an end, since a file cannot close it.
    for _ in 0..16 {
        if moved.is_empty() {
            break;
        }
        let near = (moved.len() <= MOST_SEARCHES).then(|| (moved.iter().map(|point| point.from).collect(), TOLERANCE));
        let filter = Filter { source: Some(target.source.clone()), near, ..Filter::default() };
        let by_name: HashMap<(&str, &str), &MovedPoint> =
            moved.iter().map(|point| ((&*point.class, &*point.id), point)).collect();
        let mut next = Vec::new();
        for relation in &target.relations {
            let Some(route) = loaded.importer.route_to(&relation.table.name)? else { continue };
            let layout = loaded.importer.layout(route).reduced_to_geometry(&relation.table);
            let Some(column) = layout.geometry_columns().next() else { continue };
            let mut rows = Vec::new();
            Scan { relation, layout: &layout, filter: &filter, srid: target.srid, stroke: false }.run(
                tx,
                Rows::Present,
                |row, _| {
                    rows.extend(moved_row(row, &layout, column, &by_name));
                    Ok(())
                },
            )?;
            if rows.is_empty() {
                continue;
            }
            if !delivery.may_write(&layout.table) {
                return Err(not_permitted(format!(
                    "a moved point would change table {}, which this sender may not",
                    layout.table
                ))
                .into());
            }
            let stage = Stage::load(tx, relation.clone(), &layout, (&target.source, target.srid), |sink| {
                rows.iter().try_for_each(|row| sink(Op::Update, row)?.map_or(Ok(()), |problem| Err(problem.into())))
            })?;
            let mut outcome = delivery.apply_stage(tx, &stage, Wishes { force: true, report_moved_points: true })?;
            let class = loaded.importer.class_of(route);
            next.extend(outcome.moved_points.drain(..).map(|point| MovedPoint { class: class.clone(), ..point }));
            outcomes.push((layout.table, outcome));
        }
        moved = next;
    }
    Ok(outcomes)
}

/// How far from its point, in metres, reprojection may have left a vertex.
const TOLERANCE: f64 = 0.004;

/// The update that moves a row's vertices, if any stands on a moved point.
fn moved_row(mut row: Row, layout: &Layout, column: usize, moved: &HashMap<(&str, &str), &MovedPoint>) -> Option<Row> {
    let name = &layout.columns[column].name;
    let json = row.detail.take();
    let mut detail = Detail::parse(json.as_deref());
    let points: Vec<&MovedPoint> = mapping::point_refs(&detail, name)
        .iter()
        .filter_map(|point| moved.get(&(&*point.class, &*point.id)).copied())
        .collect();
    let Cell::Geometry(before) = row.cell(column) else { return None };
    let after = with_points_moved(before, &points);
    if after == *before {
        return None;
    }
    detail.retain(|slot| slot == name);
    let class = layout.table.as_str().into();
    let mut update = Row {
        change: Change::Update,
        class,
        source: row.source.take(),
        id: row.id.clone(),
        detail: detail.to_json(),
        ..Row::default()
    };
    layout.key.iter().for_each(|key| *update.cell_mut(*key) = row.cell(*key).clone());
    *update.cell_mut(column) = Cell::Geometry(after);
    Some(update)
}

/// A vertex moves if it is still where its point was: somebody may have moved it away on purpose.
fn with_points_moved(geometry: &Geometry, points: &[&MovedPoint]) -> Geometry {
    let mut moved = geometry.clone();
    for vertex in moved.positions_mut() {
        let nearest = points
            .iter()
            .map(|point| (point.from.distance(*vertex), point))
            .min_by(|one, other| one.0.total_cmp(&other.0));
        if let Some((_, point)) = nearest.filter(|(distance, _)| *distance <= TOLERANCE) {
            *vertex = Position { z: vertex.z.and(point.to.z.or(vertex.z)), ..point.to };
        }
    }
    let before = geometry.parts.iter().flat_map(Part::paths);
    moved.parts.iter_mut().flat_map(Part::paths_mut).zip(before).for_each(|(path, before)| keep_radii(path, before));
    moved
}

/// An arc is given by its ends and radius, so its middle follows them.
fn keep_radii(path: &mut Path, before: &Path) {
    for &middle in &before.arcs {
        let (Some(&[start, old, end]), Some([new_start, new, new_end])) =
            (before.points.get(middle - 1..=middle + 1), path.points.get_mut(middle - 1..=middle + 1))
        else {
            continue;
        };
        if let Some(arc) = Arc::through(start, old, end).filter(|_| (start, end) != (*new_start, *new_end)) {
            let radius = crate::model::number::roundest(arc.radius, |radius| (radius - arc.radius).abs() < 1e-5);
            let radius = radius.max(new_start.distance(*new_end) / 2.0);
            *new = arc::middle(*new_start, *new_end, radius, arc.sweep < 0.0, arc.sweep.abs() > std::f64::consts::PI)
                .unwrap_or(old);
        }
    }
}
