//! One file's rows into their tables.
//!
//! The rows go route by route, a route being one rule of the conversion table with its table. A
//! [`TableWriter`] offers the steps for one route, and counts what they do in the receipt. Which
//! steps a route takes is the caller's choice.

use super::{Delivery, Stages, TargetSchema};
use crate::failure::Result;
use crate::job::load::{Dangling, Loaded, NetChanges};
use crate::job::receipt::Receipt;
use crate::model::catalogue::keys;
use crate::model::{Change, Problems};
use crate::store::apply::{
    self, Deletes, MovedPoint, Op, RowSink, Stage, StageOutcome, StageTables, Unchanged,
};
use crate::store::{ManagedTable, Tx, relation, tables};
use crate::table::{Layout, Row};

/// A table that this delivery made has statistics of no rows, which mislead from about here on.
const WORTH_ANALYSING: u64 = 1000;

pub struct TableWriter<'a> {
    pub delivery: Delivery<'a>,
    pub target: &'a mut TargetSchema,
    pub loaded: &'a Loaded,
    pub problems: &'a mut Problems,
    receipt: &'a mut Receipt,
    changes: NetChanges<'a>,
    applied: Vec<Stage>,
    moved_points: Vec<MovedPoint>,
}

/// What is left to do once a file's rows are in their tables.
pub struct Aftermath {
    pub(super) dangling: Dangling,
    pub(super) moved_points: Vec<MovedPoint>,
}

impl<'a> TableWriter<'a> {
    pub fn new(
        delivery: Delivery<'a>,
        target: &'a mut TargetSchema,
        changes: NetChanges<'a>,
        receipt: &'a mut Receipt,
        problems: &'a mut Problems,
    ) -> Self {
        Self {
            delivery,
            target,
            loaded: changes.loaded(),
            problems,
            receipt,
            changes,
            applied: Vec::new(),
            moved_points: Vec::new(),
        }
    }

    /// Has `write_route` write each route, then deletes what had to wait. A table is written before
    /// those whose foreign keys refer to it, and deleted from after them.
    pub fn write_all(
        mut self,
        tx: &mut Tx<'_>,
        stages: &mut Stages,
        mut write_route: impl FnMut(&mut Tx<'_>, &mut Self, &mut Stages, usize) -> Result<()>,
    ) -> Result<Aftermath> {
        let mut routes = self.changes.routes();
        routes.sort_by_cached_key(|route| {
            relation::depth(&self.target.relations, &self.layout(*route).table)
        });
        for (done, route) in (0..).zip(&routes) {
            (self.delivery.progress)("applying", done, routes.len() as u64);
            write_route(tx, &mut self, stages, *route)?;
        }

        let applied = std::mem::take(&mut self.applied);
        for stage in applied.iter().rev() {
            if stage.table.is_parent() && stage.contents.has_deletes && !self.problems.has_errors()
            {
                let outcome = apply::execute(tx, stage, Deletes::Only, false)?;
                self.count(stage, outcome);
            }
        }
        stages.add(applied);
        Ok(Aftermath {
            dangling: self.changes.into_dangling(),
            moved_points: self.moved_points,
        })
    }

    pub fn layout(&self, route: usize) -> &'a Layout {
        self.loaded.importer.layout(route)
    }

    pub fn has_table(&self, route: usize) -> bool {
        self.target.relation(&self.layout(route).table).is_some()
    }

    /// The route's table, if it exists and its changes are recorded.
    pub fn managed_table(&self, route: usize) -> Option<ManagedTable> {
        ManagedTable::of(self.target.relation(&self.layout(route).table)?)
    }

    /// Whether the route has more than records that are only there to be referred to.
    fn has_changes(&self, route: usize) -> bool {
        let tally = self.loaded.tally(route);
        tally.rows > tally.auxiliary || self.changes.has_implied_deletions(route)
    }

    /// Whether the sender may do what the route does. If not, that is reported of its first record.
    pub fn is_permitted(&mut self, route: usize) -> Result<bool> {
        let permit = &self.delivery.options.permit;
        let known = &self.layout(route).table;
        let (is_allowed, name) = match self.target.relation(known) {
            Some(it) => (permit.allows_table(&it.table), it.table.present_name()),
            None => (permit.allows_name(known), known.as_str()),
        };
        if is_allowed || !self.has_changes(route) {
            return Ok(true);
        }
        let problem = keys::file_changes_forbidden_table(name);
        let mut first = None;
        self.loaded.each_row(route, |row| {
            if row.change != Change::Auxiliary {
                first.get_or_insert_with(|| row.locate(problem.clone()));
            }
            Ok(())
        })?;
        self.problems.push(first.unwrap_or(problem));
        Ok(false)
    }

    /// Whether the route can change its table. Deletions alone do not create one.
    pub fn changes_table(&self, route: usize) -> bool {
        if self.has_table(route) {
            return self.has_changes(route);
        }
        let tally = self.loaded.tally(route);
        tally.rows > tally.auxiliary + tally.deletes
    }

    /// Whether the route's table is new, and its rows can go into it just as they are.
    pub fn can_copy_straight_in(&self, route: usize) -> bool {
        !self.has_table(route)
            && self.loaded.only_inserts(route)
            && !self.target.guards.forbidden.inserts
            && !self.target.reprojects(self.layout(route))
    }

    /// Counts auxiliary records, and deletions from a table that does not exist.
    pub fn count_without_table(&mut self, route: usize) -> Result<()> {
        let mut absent = 0;
        let counts = &mut self.receipt.counts;
        self.changes
            .emit(route, false, counts, self.problems, &mut |_, row: &Row| {
                absent += 1;
                Ok(Some(row.locate(keys::already_absent())))
            })?;
        counts.absent += absent;
        Ok(())
    }

    /// Creates the route's table with its rows.
    pub fn copy_straight_in(&mut self, tx: &mut Tx<'_>, route: usize) -> Result<()> {
        let layout = self.layout(route);
        let inserted = self.target.first_load(tx, layout, |sink| {
            self.changes
                .emit(route, false, &mut self.receipt.counts, self.problems, sink)
        })?;
        self.receipt
            .count_changes(&self.target.schema, &layout.table, [inserted, 0, 0]);
        Ok(())
    }

    /// Creates or widens the table, so that it has the layout's columns.
    pub fn prepare_table(&mut self, tx: &mut Tx<'_>, layout: &Layout) -> Result<ManagedTable> {
        self.target
            .prepare(tx, self.loaded.format, layout, self.problems)
    }

    pub fn create_stage(
        &mut self,
        tx: &mut Tx<'_>,
        (route, layout): (usize, &Layout),
        table: ManagedTable,
        tables: StageTables,
    ) -> Result<Stage> {
        let stage = Stage::create(tx, table, layout, self.target.origin(), tables)?;
        self.target
            .report_reprojection(self.loaded, route, self.problems);
        Ok(stage)
    }

    /// Copies the route's rows into the stage.
    pub fn fill_stage(
        &mut self,
        tx: &mut Tx<'_>,
        route: usize,
        stage: Stage,
        unchanged: Unchanged,
    ) -> Result<Stage> {
        let mentions_all = matches!(unchanged, Unchanged::Mention(_));
        let stage = apply::fill(tx, stage, unchanged, |sink| {
            self.changes.emit(
                route,
                mentions_all,
                &mut self.receipt.counts,
                self.problems,
                sink,
            )
        })?;
        self.receipt.counts.unchanged += stage.contents.records;
        Ok(stage)
    }

    /// Gives the route's rows to `sink`, for a caller that stages only some of them.
    pub fn each_change(&mut self, route: usize, sink: &mut RowSink<'_>) -> Result<()> {
        let counts = &mut self.receipt.counts;
        self.changes.emit(route, false, counts, self.problems, sink)
    }

    /// Counts the rows that such a caller leaves out.
    pub fn count_unchanged(&mut self, rows: u64) {
        self.receipt.counts.unchanged += rows;
    }

    /// Copies these rows into the stage.
    pub fn fill_stage_with(
        &mut self,
        tx: &mut Tx<'_>,
        stage: Stage,
        rows: &[(Op, Row)],
    ) -> Result<Stage> {
        let rows = rows.iter().map(|(op, row)| (*op, row));
        let stage = apply::fill_with(tx, stage, rows, self.problems)?;
        self.count_unchanged(stage.contents.records);
        Ok(stage)
    }

    /// Ends a route whose stage has been applied: stores its earlier versions, and counts it.
    pub fn finish_stage(
        &mut self,
        tx: &mut Tx<'_>,
        stage: Stage,
        mut outcome: StageOutcome,
        table_is_new: bool,
    ) -> Result<()> {
        apply::archive(tx, &stage, self.delivery.id)?;
        if table_is_new && outcome.inserted > WORTH_ANALYSING {
            tables::analyze(tx, &stage.table)?;
        }
        self.moved_points.append(&mut outcome.moved_points);
        self.count(&stage, outcome);
        self.applied.push(stage);
        Ok(())
    }

    /// Moves records from `unchanged`, where they start, to what became of them.
    fn count(&mut self, stage: &Stage, outcome: StageOutcome) {
        let StageOutcome {
            inserted,
            updated,
            deleted,
            absent,
            stale,
            ..
        } = outcome;
        let table = &stage.table;
        self.receipt.count_changes(
            table.schema(),
            table.table.present_name(),
            [inserted, updated, deleted],
        );
        let counts = &mut self.receipt.counts;
        counts.absent += absent;
        counts.stale += stale;
        let settled = inserted + updated + deleted + absent + stale;
        counts.unchanged = counts.unchanged.saturating_sub(settled);
        if outcome.is_rejected {
            self.receipt.rejecting_tables.push(table.id());
        }
        self.problems.absorb(outcome.problems, None);
    }
}
