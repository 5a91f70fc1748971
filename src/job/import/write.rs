//! A file's rows into their tables.

use super::delivery::Delivery;
use super::member::Place;
use super::target::Target;
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::check::as_problems;
use crate::job::load::Loaded;
use crate::job::load::changes::Changes;
use crate::job::load::dangling::Dangling;
use crate::model::{Problem, Problems};
use crate::store::apply::{self, Deletes, MovedPoint, Op, Outcome, Room, Stage};
use crate::store::catalog::{self, Relation};
use crate::store::scan::{Filter, Scan};
use crate::store::{Tx, tables};
use crate::table::{Holds, Layout, Row};

/// One member on its way into the tables.
struct Pass<'a> {
    target: &'a mut Target,
    loaded: &'a Loaded,
    changes: Changes<'a>,
    stages: Vec<Stage>,
    moved: Vec<MovedPoint>,
    problems: &'a mut Problems,
}

impl<'a> Pass<'a> {
    fn new(target: &'a mut Target, loaded: &'a Loaded, problems: &'a mut Problems) -> Result<Self> {
        Ok(Self {
            target,
            loaded,
            changes: loaded.changes()?,
            stages: Vec::new(),
            moved: Vec::new(),
            problems,
        })
    }
}

impl Delivery<'_> {
    pub(super) fn write(
        &mut self,
        tx: &mut Tx<'_>,
        target: &mut Target,
        loaded: &mut Loaded,
        place: Place,
        problems: &mut Problems,
    ) -> Result<()> {
        let claims = match &mut self.returned {
            Some(returned) => Some(returned.claim(
                tx,
                &target.relations,
                loaded,
                place.is_last,
                self.receipt,
                problems,
            )?),
            None => None,
        };
        let mut pass = Pass::new(target, loaded, problems)?;
        let mut routes = loaded.routes();
        if let Some(claims) = claims {
            routes.extend(claims.apply_to(&mut pass.changes));
            routes.sort_unstable();
            routes.dedup();
        }
        routes.sort_by_cached_key(|route| {
            catalog::depth(
                &pass.target.relations,
                &loaded.importer.layout(*route).table,
            )
        });
        for (done, route) in (0..).zip(&routes) {
            (self.progress)("applying", done, routes.len() as u64);
            self.write_route(tx, &mut pass, *route)?;
        }
        self.delete_parents(tx, &mut pass)?;
        let Pass {
            changes,
            stages,
            moved,
            ..
        } = pass;
        let dangling = changes.dangling;
        self.stages.extend(stages);
        if !problems.has_errors() {
            report_dangling(tx, target, dangling, problems)?;
            self.move_dependents(tx, target, loaded, moved, problems)?;
            target.create_mapping_views(tx, loaded)?;
        }
        Ok(())
    }

    /// Tries the flagged changes of a file that is refused anyway, so that its sender learns of the
    /// wrong keys too.
    pub(super) fn find_wrong_keys(
        &mut self,
        tx: &mut Tx<'_>,
        target: &mut Target,
        loaded: &Loaded,
        problems: &mut Problems,
    ) -> Result<()> {
        let mut found = Problems::default();
        let mut pass = Pass::new(target, loaded, &mut found)?;
        for route in loaded
            .routes()
            .into_iter()
            .filter(|route| loaded.tallies[*route].conditional > 0)
        {
            if pass
                .target
                .relation(&loaded.importer.layout(route).table)
                .is_some()
                || !loaded.only_inserts(route)
            {
                let mut never_committed = tx.transaction()?;
                let relations = pass.target.relations.clone();
                as_problems(
                    self.write_route(&mut never_committed, &mut pass, route),
                    &mut Problems::default(),
                )?;
                pass.target.relations = relations;
            }
        }
        // A record that could not be read may be the one that a later one depends on.
        let unread: Vec<Option<String>> = problems
            .listed()
            .iter()
            .map(|problem| problem.feature.clone())
            .collect();
        let is_news = |problem: &&Problem| {
            matches!(problem.code.as_ref(), "unknown-key" | "key-exists")
                && !unread.contains(&problem.feature)
        };
        for problem in found.listed().iter().filter(is_news) {
            problems.push(problem.clone());
        }
        Ok(())
    }

    fn write_route(&mut self, tx: &mut Tx<'_>, pass: &mut Pass<'_>, route: usize) -> Result<()> {
        let layout = pass.loaded.importer.layout(route);
        let tally = pass.loaded.tallies.get(route).copied().unwrap_or_default();
        let is_new = pass.target.relation(&layout.table).is_none();
        let writes = tally.rows > tally.auxiliary || pass.changes.implied.contains_key(&route);
        if writes
            && as_problems(
                self.options.permit.require_table(&layout.table, "the file"),
                pass.problems,
            )?
            .is_none()
        {
            return Ok(());
        }
        let needs_no_table = if is_new {
            tally.rows == tally.auxiliary + tally.deletes
        } else {
            !writes && !self.syncs()
        };
        let goes_straight_in = is_new
            && pass.loaded.only_inserts(route)
            && !is_reprojected(layout, pass.target.srid)
            && self.returned.is_none()
            && !self.may_have_namesakes(pass);
        if needs_no_table {
            self.count_only(pass, route)
        } else if goes_straight_in {
            self.load_directly(tx, pass, route)
        } else {
            self.load_through_stage(tx, pass, route)
        }
    }

    /// Whether an older table may hold the same keys, which only a stage can find out.
    fn may_have_namesakes(&self, pass: &Pass<'_>) -> bool {
        let is_older =
            |relation: &Relation| relation.table.owned && relation.created_by != Some(self.id);
        pass.loaded.format.conventions.identifiers == Identifiers::PerFile
            && !self.syncs()
            && pass.target.relations.iter().any(is_older)
    }

    /// For auxiliary records, and deletions from a table that does not exist.
    fn count_only(&mut self, pass: &mut Pass<'_>, route: usize) -> Result<()> {
        let mut absent = 0;
        let mut warn = |_: Op, row: &Row| {
            absent += 1;
            Ok(Some(apply::already_absent().at(row.line).of(row.name())))
        };
        pass.changes.emit(
            route,
            false,
            &mut self.receipt.counts,
            pass.problems,
            &mut warn,
        )?;
        self.receipt.counts.absent += absent;
        Ok(())
    }

    fn load_directly(&mut self, tx: &mut Tx<'_>, pass: &mut Pass<'_>, route: usize) -> Result<()> {
        let layout = pass.loaded.importer.layout(route);
        let inserted = pass.target.first_load(tx, layout, |sink| {
            pass.changes
                .emit(route, false, &mut self.receipt.counts, pass.problems, sink)
        })?;
        self.receipt
            .count_changes(&pass.target.schema, &layout.table, [inserted, 0, 0]);
        Ok(())
    }

    fn load_through_stage(
        &mut self,
        tx: &mut Tx<'_>,
        pass: &mut Pass<'_>,
        route: usize,
    ) -> Result<()> {
        /// A table that this delivery made has statistics of no rows, which mislead from about here
        /// on.
        const WORTH_ANALYSING: u64 = 1000;
        let (layout, conventions) = (
            pass.loaded.importer.layout(route),
            &pass.loaded.format.conventions,
        );
        let (is_new, syncs) = (pass.target.relation(&layout.table).is_none(), self.syncs());
        let relation = pass.target.prepare(tx, pass.loaded, route)?;
        let room = self.room(tx, pass, route, relation.id)?;
        let mut stage = Stage::create(tx, relation, layout, pass.target.origin(), room)?;
        pass.target
            .report_reprojection(pass.loaded, route, pass.problems);
        if !is_new && self.returned.is_none() {
            stage.prepare_sieve(
                tx,
                pass.loaded.tallies.get(route).map_or(0, |tally| tally.new),
            )?;
        }
        stage.fill(tx, syncs, |sink| {
            pass.changes
                .emit(route, syncs, &mut self.receipt.counts, pass.problems, sink)
        })?;
        self.receipt.counts.unchanged += stage.contents.records;

        let keys_are_loose =
            conventions.identifiers == Identifiers::PerFile && self.returned.is_none();
        if keys_are_loose {
            stage.pair_shared_keys(tx, syncs)?;
        }
        let mut outcome = self.apply_stage(tx, &stage, conventions.auxiliary_records)?;
        stage.archive(tx, self.id)?;
        if keys_are_loose && !syncs && outcome.inserted > 0 {
            let rules = &pass.loaded.importer.mapping().tables;
            let others: Vec<_> = rules
                .iter()
                .filter_map(|rule| pass.target.relation(&rule.table))
                .collect();
            stage.report_namesakes(tx, &others, self.id, pass.problems)?;
        }
        if is_new && outcome.inserted > WORTH_ANALYSING {
            tables::analyze(tx, &stage.relation)?;
        }
        self.identifiers.note(&stage, &outcome);
        self.scope_of(pass.target)
            .note_inserted(&layout.table, outcome.inserted);
        pass.moved.append(&mut outcome.moved_points);
        self.count(&stage, outcome, pass.problems);
        pass.stages.push(stage);
        Ok(())
    }

    /// Temporary tables for a route's stage: the session's for a small file, or an earlier
    /// member's.
    fn room(
        &mut self,
        tx: &mut Tx<'_>,
        pass: &Pass<'_>,
        route: usize,
        table_id: Option<i32>,
    ) -> Result<Room> {
        const FEW_ROWS: u64 = 500;
        if self.has_one_member
            && pass
                .loaded
                .tallies
                .get(route)
                .is_some_and(|tally| tally.rows <= FEW_ROWS)
        {
            return Ok(Room::Lasting(route));
        }
        let Some(place) = self
            .stages
            .iter()
            .position(|stage| stage.relation.id == table_id)
        else {
            return Ok(Room::New);
        };
        let stage = self.stages.remove(place);
        if self.syncs() {
            stage.spare_from_sync(tx)?;
        }
        Ok(Room::After(Box::new(stage)))
    }

    /// Applies a stage; in a check-in, only what its holder changed and may change.
    pub(super) fn apply_stage(
        &self,
        tx: &mut Tx<'_>,
        stage: &Stage,
        watch_points: bool,
    ) -> Result<Outcome> {
        let mut problems = Problems::default();
        if let Some(returned) = &self.returned {
            stage.merge_with_checkout(tx, returned.id, &mut problems)?;
        }
        if problems.has_errors() {
            return Ok(Outcome {
                problems,
                ..Outcome::default()
            });
        }
        stage.apply(
            tx,
            if stage.relation.is_parent {
                Deletes::Later
            } else {
                Deletes::Included
            },
            watch_points,
        )
    }

    /// Deletes from the tables that foreign keys refer to, children first.
    fn delete_parents(&mut self, tx: &mut Tx<'_>, pass: &mut Pass<'_>) -> Result<()> {
        for stage in pass.stages.iter().rev() {
            if stage.relation.is_parent && stage.contents.has_deletes && !pass.problems.has_errors()
            {
                self.count(stage, stage.apply(tx, Deletes::Only, false)?, pass.problems);
            }
        }
        Ok(())
    }

    /// Moves records from `unchanged`, where they start, to what became of them.
    fn count(&mut self, stage: &Stage, outcome: Outcome, problems: &mut Problems) {
        let Outcome {
            inserted,
            updated,
            deleted,
            absent,
            stale,
            ..
        } = outcome;
        self.receipt.count_changes(
            stage.relation.schema(),
            &stage.relation.table.name,
            [inserted, updated, deleted],
        );
        let counts = &mut self.receipt.counts;
        counts.absent += absent;
        counts.stale += stale;
        counts.unchanged = counts
            .unchanged
            .saturating_sub(inserted + updated + deleted + absent + stale);
        problems.absorb(outcome.problems, None);
    }
}

fn is_reprojected(layout: &Layout, srid: i32) -> bool {
    layout.columns.iter().any(
        |column| matches!(column.holds, Holds::Geometry { srid: Some(own), .. } if own != srid),
    )
}

/// Warns of the links whose targets neither the file nor the database has.
fn report_dangling(
    tx: &mut Tx<'_>,
    target: &Target,
    mut dangling: Dangling,
    problems: &mut Problems,
) -> Result<()> {
    for relation in &target.relations {
        let sought = dangling.sought_in(&relation.table.name);
        if !sought.is_empty() {
            let filter = Filter {
                source: Some(target.source.clone()),
                ids: Some(sought),
                ..Filter::default()
            };
            let scan = Scan {
                relation,
                layout: &Layout::default(),
                filter: &filter,
                srid: 0,
                stroke: false,
            };
            dangling.found_in(&relation.table.name, &scan.distinct(tx, "$id")?);
        }
    }
    dangling.report(problems);
    Ok(())
}
