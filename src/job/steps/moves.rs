//! Stored geometries that stand on a point follow it when it moves.
//!
//! A row's detail says which of its vertices stand on which points. The rows near the moved points
//! are read, their vertices are moved, and the result is applied as updates through a stage. A
//! point can stand on another, so one round of moves may lead to the next.

use foldhash::{HashMap, HashSet};

use super::{Delivery, MappedFile};
use crate::failure::Result;
use crate::job::receipt::Receipt;
use crate::mapping::{self, Detail};
use crate::model::catalogue::keys;
use crate::model::follow::{self, Move};
use crate::model::{Change, Problems};
use crate::store::Relation;
use crate::store::alterations::Need;
use crate::store::apply::{self, MovedPoint, Op, RowOrigin, Stage, StageOutcome, StageTables};
use crate::store::scan::{Filter, Rows, Scan};
use crate::store::{Tx, tables};
use crate::table::{Cell, Layout, Row};

/// Past this many points, one look at every row is cheaper than a search for each.
const MOST_SEARCHES: usize = 5000;

/// Applies a stage as the delivery applies its own. The flag asks for the points that moved.
pub type ApplyStage<'a> = &'a dyn Fn(&mut Tx<'_>, &Stage, bool) -> Result<StageOutcome>;

/// Moves the vertices that stand on the points. No point is followed twice, so a circle ends.
pub(super) fn follow_points(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    file: &mut MappedFile,
    mut moved: Vec<MovedPoint>,
    apply_stage: ApplyStage<'_>,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let (target, importer) = (&mut file.target, &mut file.loaded.importer);
    let mut followed = HashSet::default();
    loop {
        moved.retain(|point| followed.insert((point.class.clone(), point.id.clone())));
        if moved.is_empty() {
            return Ok(());
        }
        let round = Round::new(&moved, &target.source);
        let mut moved_next = Vec::new();
        for relation in &mut target.relations {
            let Some(route) = importer.route_to(&relation.table.name)? else {
                continue;
            };
            let layout = importer.layout(route).reduced_to_geometry(&relation.table);
            let updates = round.updates(tx, relation, &layout, target.srid)?;
            if updates.is_empty() {
                continue;
            }
            tables::hold(tx, relation)?;
            let table = tables::manage(tx, relation, &layout, None)?;
            let origin = RowOrigin {
                source: &target.source,
                srid: target.srid,
                guards: delivery.options.least_guards(),
            };
            let stage = Stage::create(tx, table, &layout, origin, StageTables::New)?;
            let name = relation.table.present_name();
            if !delivery.options.permit.allows_table(&relation.table) {
                let problem = keys::moved_point_changes_forbidden_table(name);
                return Err(updates[0].locate(problem).into());
            }
            let updates = updates.iter().map(|row| (Op::Update, row));
            let stage = apply::fill_with(tx, stage, updates, problems)?;
            let outcome = apply_stage(tx, &stage, true)?;
            receipt.counts.moved += outcome.updated;
            receipt.count_in_table(relation.schema(), name, [0, outcome.updated, 0]);
            problems.absorb(outcome.problems, None);
            let class = importer.class_of(route);
            for point in outcome.moved_points {
                moved_next.push(MovedPoint {
                    class: class.clone(),
                    ..point
                });
            }
        }
        moved = moved_next;
    }
}

/// The points that moved in one round.
struct Round<'a> {
    /// By class and identifier.
    points: HashMap<(&'a str, &'a str), &'a MovedPoint>,
    /// Finds the rows that may stand on them.
    filter: Filter,
}

impl<'a> Round<'a> {
    fn new(moved: &'a [MovedPoint], source: &str) -> Self {
        let mut filter = Filter {
            source: Some(source.to_owned()),
            ..Filter::default()
        };
        if moved.len() <= MOST_SEARCHES {
            let places = moved.iter().map(|point| point.from).collect();
            filter.near = Some((places, follow::TOLERANCE));
        }
        let points = moved
            .iter()
            .map(|point| ((&*point.class, &*point.id), point));
        Self {
            points: points.collect(),
            filter,
        }
    }

    /// The updates that make a table's geometries follow.
    fn updates(
        &self,
        tx: &mut Tx<'_>,
        relation: &Relation,
        layout: &Layout,
        srid: i32,
    ) -> Result<Vec<Row>> {
        let mut updates = Vec::new();
        if let Some(column) = layout.geometry_columns().next() {
            relation.require(Need::Rows)?;
            let scan = Scan {
                relation,
                layout,
                filter: &self.filter,
                srid,
                stroke: false,
            };
            scan.run(tx, Rows::Present, |row, _| {
                updates.extend(self.update(&row, layout, column));
                Ok(())
            })?;
        }
        Ok(updates)
    }

    /// The update that moves a row's vertices, if any stands on a moved point.
    fn update(&self, row: &Row, layout: &Layout, column: usize) -> Option<Row> {
        let name = &layout.columns[column].name;
        let mut detail = Detail::parse(row.detail.as_deref());
        let mut moves = Vec::new();
        for reference in mapping::point_refs(&detail, name) {
            if let Some(point) = self.points.get(&(&*reference.class, &*reference.id)) {
                moves.push(Move {
                    vertex: reference.vertex,
                    from: point.from,
                    to: point.to,
                });
            }
        }
        let Cell::Geometry(before) = row.cell(column) else {
            return None;
        };
        let after = follow::with_moves(before, &moves)?;
        // An update that mentions a column replaces its slot of the detail, so that goes along.
        detail.retain(|slot| slot == name);
        let mut update = Row {
            change: Change::Update,
            class: layout.table.as_str().into(),
            source: row.source.clone(),
            id: row.id.clone(),
            detail: detail.to_json(),
            ..Row::default()
        };
        for key in layout.identity.key() {
            *update.cell_mut(*key) = row.cell(*key).clone();
        }
        *update.cell_mut(column) = Cell::Geometry(after);
        Some(update)
    }
}
