//! Stored geometries that stand on a point follow it when it moves.

use foldhash::{HashMap, HashSet};

use super::delivery::Delivery;
use super::target::Target;
use crate::failure::Result;
use crate::job::load::Loaded;
use crate::mapping::{self, Detail};
use crate::model::follow::{self, Move};
use crate::model::{Change, Problems};
use crate::store::Tx;
use crate::store::apply::{MovedPoint, Op, Room, Stage};
use crate::store::catalog::Relation;
use crate::store::scan::{Filter, Rows, Scan};
use crate::table::{Cell, Layout, Row};

/// Past this many points, one look at every row is cheaper than a search for each.
const MOST_SEARCHES: usize = 5000;

/// The points that moved in one round.
struct Round<'a> {
    /// By class and identifier.
    points: HashMap<(&'a str, &'a str), &'a MovedPoint>,
    /// Finds the rows that may stand on them.
    filter: Filter,
}

impl Delivery<'_> {
    /// A point can stand on another, so one round of moves may lead to the next. No point leads
    /// twice.
    pub(super) fn move_dependents(
        &mut self,
        tx: &mut Tx<'_>,
        target: &Target,
        loaded: &mut Loaded,
        mut moved: Vec<MovedPoint>,
        problems: &mut Problems,
    ) -> Result<()> {
        let mut followed = HashSet::default();
        loop {
            moved.retain(|point| followed.insert((point.class.clone(), point.id.clone())));
            if moved.is_empty() {
                return Ok(());
            }
            let round = Round::new(&moved, &target.source);
            let mut next = Vec::new();
            for relation in &target.relations {
                let Some(route) = loaded.importer.route_to(&relation.table.name)? else {
                    continue;
                };
                let layout = loaded
                    .importer
                    .layout(route)
                    .reduced_to_geometry(&relation.table);
                let rows = round.updates(tx, relation, &layout, target.srid)?;
                if !rows.is_empty() {
                    let stage =
                        Stage::create(tx, relation.clone(), &layout, target.origin(), Room::New)?;
                    let points = self.apply_moves(tx, stage, &rows, problems)?;
                    let class = loaded.importer.class_of(route);
                    next.extend(points.into_iter().map(|point| MovedPoint {
                        class: class.clone(),
                        ..point
                    }));
                }
            }
            moved = next;
        }
    }

    /// Returns the points among the rows.
    fn apply_moves(
        &mut self,
        tx: &mut Tx<'_>,
        mut stage: Stage,
        rows: &[Row],
        problems: &mut Problems,
    ) -> Result<Vec<MovedPoint>> {
        self.options
            .permit
            .require_table(&stage.relation.table.name, "a moved point")?;
        stage.fill(tx, false, |sink| {
            for row in rows {
                if let Some(problem) = sink(Op::Update, row)? {
                    problems.push(problem);
                }
            }
            Ok(())
        })?;
        let outcome = self.apply_stage(tx, &stage, true)?;
        self.receipt.counts.moved += outcome.updated;
        self.receipt.count_in_table(
            stage.relation.schema(),
            &stage.relation.table.name,
            [0, outcome.updated, 0],
        );
        problems.absorb(outcome.problems, None);
        Ok(outcome.moved_points)
    }
}

impl<'a> Round<'a> {
    fn new(moved: &'a [MovedPoint], source: &str) -> Self {
        let places = || {
            (
                moved.iter().map(|point| point.from).collect(),
                follow::TOLERANCE,
            )
        };
        let near = (moved.len() <= MOST_SEARCHES).then(places);
        Self {
            points: moved
                .iter()
                .map(|point| ((&*point.class, &*point.id), point))
                .collect(),
            filter: Filter {
                source: Some(source.to_owned()),
                near,
                ..Filter::default()
            },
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
