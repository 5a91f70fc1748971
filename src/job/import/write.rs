//! A file's rows into their tables.

use super::member::Place;
use super::{Delivery, Mode, not_permitted, points};
use crate::failure::Result;
use crate::format::Identifiers;
use crate::job::load::Loaded;
use crate::job::load::changes::{self, Changes, Dangling};
use crate::mapping::spec::Codes;
use crate::mapping::{Holds, Layout};
use crate::model::Problems;
use crate::store::apply::{self, Deletes, MovedPoint, Outcome, RowSink, Stage, Wishes};
use crate::store::catalog::{self, Relation};
use crate::store::scan::{self, Filter};
use crate::store::{Tx, tables};

/// Where a file's rows go.
pub(super) struct Target {
    pub schema: String,
    pub source: String,
    /// The system of the file's coordinates.
    pub srid: i32,
    pub relations: Vec<Relation>,
}

impl Target {
    pub fn relation(&self, table: &str) -> Option<&Relation> {
        catalog::find(&self.relations, table)
    }

    fn remember(&mut self, relation: Relation) {
        self.relations.retain(|known| known.table.name != relation.table.name);
        self.relations.push(relation);
    }
}

/// A stage that has been applied. It lives to the end of the delivery, for the checks that span all of it.
pub(super) struct Written {
    pub schema: String,
    pub source: String,
    pub stage: Stage,
    pub inserted: u64,
    pub renamed: u64,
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
        let mut routes = loaded.routes();
        let claims = match &mut self.returned {
            Some(returned) => {
                Some(returned.claim(tx, &target.relations, loaded, place.is_last, self.receipt, problems)?)
            }
            None => None,
        };
        let mut changes = loaded.changes()?;
        if let Some(claims) = claims {
            routes.extend(claims.apply_to(&mut changes).into_iter().filter(|route| !loaded.routes().contains(route)));
        }
        routes.sort_by_key(|route| catalog::depth(&target.relations, &loaded.importer.layout(*route).table));
        let first_written = self.written.len();
        let mut moved = Vec::new();
        for (done, route) in (0..).zip(&routes) {
            (self.progress)("applying", done, routes.len() as u64);
            moved.extend(self.write_route(tx, target, (loaded, *route), &mut changes, problems)?);
        }
        for index in (first_written..self.written.len()).rev() {
            let stage = &self.written[index].stage;
            if stage.relation.is_parent && stage.has_deletes() && !problems.has_errors() {
                let (outcome, table) =
                    (stage.apply(tx, Deletes::Only, Wishes::default())?, stage.relation.table.name.clone());
                self.count(&target.schema, &table, outcome, problems);
            }
        }
        let dangling = std::mem::take(&mut changes.dangling);
        if !problems.has_errors() {
            report_dangling(tx, target, dangling, problems)?;
            self.move_with_points(tx, target, loaded, &moved, problems)?;
            self.create_mapping_views(tx, target, loaded)?;
        }
        Ok(())
    }

    fn write_route(
        &mut self,
        tx: &mut Tx<'_>,
        target: &mut Target,
        (loaded, route): (&Loaded, usize),
        changes: &mut Changes<'_>,
        problems: &mut Problems,
    ) -> Result<Vec<MovedPoint>> {
        let (layout, conventions) = (loaded.importer.layout(route), &loaded.format.conventions);
        let tally = loaded.tallies.get(route).copied().unwrap_or_default();
        let syncs = self.options.mode == Mode::Sync;
        let is_new = target.relation(&layout.table).is_none();
        let writes = tally.rows > tally.auxiliary || changes.implied.contains_key(&route);
        if writes && !self.may_write(&layout.table) {
            problems.push(not_permitted(format!(
                "the file has features for table {}, which this sender may not change",
                layout.table
            )));
            return Ok(Vec::new());
        }
        let mut counts = self.receipt.counts;
        let mut produce =
            |sink: &mut RowSink<'_>, mention: bool| changes.emit(route, mention, &mut counts, problems, sink);
        if is_new && tally.rows == tally.auxiliary + tally.deletes || !writes && !syncs {
            produce(&mut |_, row| Ok(Some(apply::already_absent().at(row.line).of(row.name()))), false)?;
            counts.absent += tally.deletes - (counts.superseded - self.receipt.counts.superseded);
            self.receipt.counts = counts;
            return Ok(Vec::new());
        }
        let origin = (target.source.as_str(), target.srid);
        let is_reprojected = layout
            .columns
            .iter()
            .any(|column| matches!(column.holds, Holds::Geometry { srid: Some(srid), .. } if srid != target.srid));
        if is_new && loaded.only_inserts(route) && !is_reprojected && self.returned.is_none() {
            let relation = tables::create(tx, &target.schema, layout, target.srid)?;
            let inserted = apply::first_load(tx, &relation, layout, origin, |sink| produce(sink, false))?;
            let relation = self.complete(tx, relation, layout)?;
            self.receipt.counts = counts;
            self.receipt.count_changes(&target.schema, &layout.table, [inserted, 0, 0]);
            target.remember(relation);
            return Ok(Vec::new());
        }
        let relation = self.prepare(tx, target, layout, loaded)?;
        let stage = Stage::load(tx, relation.clone(), layout, origin, |sink| produce(sink, syncs))?;
        self.receipt.counts = counts;
        self.receipt.counts.unchanged += stage.records();
        if conventions.identifiers == Identifiers::PerFile && self.returned.is_none() {
            stage.pair_shared_keys(tx, &target.source, syncs)?;
        }
        let wishes = Wishes { force: self.options.force, report_moved_points: conventions.auxiliary_records };
        let mut outcome = self.apply_stage(tx, &stage, wishes)?;
        stage.archive(tx, self.id)?;
        if outcome.inserted > 0 && conventions.identifiers == Identifiers::PerFile && !syncs && self.returned.is_none()
        {
            let earlier = loaded.importer.mapping().tables.iter().filter_map(|rule| target.relation(&rule.table));
            stage.report_namesakes(tx, &earlier.collect::<Vec<_>>(), self.id, problems)?;
        }
        if outcome.inserted > 1000 && is_new {
            tables::analyze(tx, &relation)?;
        }
        let (schema, source) = (target.schema.clone(), target.source.clone());
        self.written.push(Written { schema, source, stage, inserted: outcome.inserted, renamed: outcome.renamed });
        let moved = std::mem::take(&mut outcome.moved_points);
        self.count(&target.schema, &layout.table, outcome, problems);
        target.remember(relation);
        Ok(moved)
    }

    pub(super) fn may_write(&self, table: &str) -> bool {
        self.options
            .permit
            .tables
            .as_ref()
            .is_none_or(|tables| !tables.is_empty() && Codes(tables.clone()).matches(table))
    }

    /// Applies a stage; in a check-in, only what its holder changed and may change.
    pub(super) fn apply_stage(&self, tx: &mut Tx<'_>, stage: &Stage, wishes: Wishes) -> Result<Outcome> {
        let mut problems = Problems::default();
        if let Some(returned) = &self.returned {
            stage.merge_with_checkout(tx, returned.id, &mut problems)?;
        }
        if problems.has_errors() {
            return Ok(Outcome { problems, ..Outcome::default() });
        }
        stage.apply(tx, if stage.relation.is_parent { Deletes::Later } else { Deletes::Included }, wishes)
    }

    /// Moves records from `unchanged`, where they start, to what became of them.
    fn count(&mut self, schema: &str, table: &str, outcome: Outcome, problems: &mut Problems) {
        let Outcome { inserted, updated, deleted, absent, stale, .. } = outcome;
        self.receipt.count_changes(schema, table, [inserted, updated, deleted]);
        let counts = &mut self.receipt.counts;
        counts.absent += absent;
        counts.stale += stale;
        counts.unchanged = counts.unchanged.saturating_sub(inserted + updated + deleted + absent + stale);
        problems.absorb(outcome.problems, None);
    }

    /// Gives a new table its indexes, history and views.
    fn complete(&self, tx: &mut Tx<'_>, mut relation: Relation, layout: &Layout) -> Result<Relation> {
        tables::complete(tx, &relation, layout)?;
        tables::analyze(tx, &relation)?;
        tables::manage(tx, &mut relation, layout, Some(self.id))?;
        tables::create_views(tx, &relation, layout)?;
        Ok(relation)
    }

    /// The layout's table, created or widened as need be, with its history running.
    pub(super) fn prepare(
        &self,
        tx: &mut Tx<'_>,
        target: &Target,
        layout: &Layout,
        loaded: &Loaded,
    ) -> Result<Relation> {
        let Some(existing) = target.relation(&layout.table) else {
            let relation = tables::create(tx, &target.schema, layout, target.srid)?;
            return self.complete(tx, relation, layout);
        };
        let mut relation = tables::fit(tx, existing, layout, target.srid, &loaded.format.conventions.spelling)?;
        tables::manage(tx, &mut relation, layout, None)?;
        tables::create_views(tx, &relation, layout)?;
        Ok(relation)
    }

    fn move_with_points(
        &mut self,
        tx: &mut Tx<'_>,
        target: &Target,
        loaded: &mut Loaded,
        moved: &[MovedPoint],
        problems: &mut Problems,
    ) -> Result<()> {
        for (table, outcome) in points::move_dependents(self, tx, target, loaded, moved)? {
            self.receipt.counts.moved += outcome.updated;
            self.receipt.count_in_table(&target.schema, &table, [0, outcome.updated, 0]);
            problems.absorb(outcome.problems, None);
        }
        Ok(())
    }

    /// A view may join tables that no file has had rows for yet, so those are created empty.
    fn create_mapping_views(&self, tx: &mut Tx<'_>, target: &mut Target, loaded: &mut Loaded) -> Result<()> {
        let mapping = loaded.importer.mapping().clone();
        let words = || {
            mapping
                .views
                .values()
                .flat_map(|query| query.split(|letter: char| !letter.is_alphanumeric() && letter != '_'))
        };
        for rule in mapping.tables.iter().filter(|rule| words().any(|word| word == rule.table)) {
            if target.relation(&rule.table).is_none()
                && let Some(route) = loaded.importer.route_to(&rule.table)?
            {
                let relation = self.prepare(tx, target, loaded.importer.layout(route), loaded)?;
                target.remember(relation);
            }
        }
        tables::create_mapping_views(tx, &target.schema, &mapping)
    }
}

/// Warns of the links whose targets neither the file nor the database has.
fn report_dangling(tx: &mut Tx<'_>, target: &Target, mut dangling: Dangling, problems: &mut Problems) -> Result<()> {
    for (table, links) in &mut dangling {
        if let Some(relation) = table.as_ref().and_then(|table| target.relation(table)) {
            let filter = Filter {
                source: Some(target.source.clone()),
                ids: Some(links.keys().cloned().collect()),
                ..Filter::default()
            };
            let scan = scan::Scan { relation, layout: &Layout::default(), filter: &filter, srid: 0, stroke: false };
            scan.distinct(tx, "$id")?.iter().for_each(|id| drop(links.remove(id)));
        }
    }
    changes::report_dangling(dangling, problems);
    Ok(())
}
