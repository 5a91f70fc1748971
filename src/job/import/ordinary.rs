//! An ordinary delivery, from its files to its rows.
//!
//! [`import_file`] is the whole way of one file, and [`write_route`] that of its rows for one
//! table. Both only call [`steps`]. A check-in calls the same steps in its own order.

use std::ops::ControlFlow;

use super::official_identifiers::OfficialIdentifiers;
use super::sync::SyncScopes;
use super::{Mode, duplicates, feed_order, source};
use crate::failure::Result;
use crate::format::Identifiers;
use crate::format::intake::{Member, Package};
use crate::job::check::as_problems;
use crate::job::load::{NetChanges, OpenFile};
use crate::job::receipt::Receipt;
use crate::job::steps::{
    self, Delivery, GivenMapping, MappedFile, MemberPlace, Stages, StoredMapping, StoredSchema,
    TableWriter, TargetSchema,
};
use crate::model::Problems;
use crate::model::catalogue::keys;
use crate::store::Tx;
use crate::store::apply::{self, Stage, StageTables, StoredFingerprints, Unchanged};

/// What the files of a delivery add up to, for the checks that can be made only at its end.
#[derive(Default)]
struct DeliveryTotals {
    identifiers: OfficialIdentifiers,
    scopes: SyncScopes,
}

/// Applies each file of the package, then does what depends on them all.
pub(super) fn apply(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    package: &Package,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let options = delivery.options;
    let mut stages = Stages::new(package);
    let mut totals = DeliveryTotals::default();
    if options.mode == Mode::Sync {
        apply::begin_sync(tx)?;
    }
    steps::each_member(package, problems, |member, place, problems| {
        import_file(
            tx,
            delivery,
            (member, place),
            &mut stages,
            &mut totals,
            receipt,
            problems,
        )
    })?;
    if problems.has_errors() {
        return Ok(());
    }
    if let Some(earlier) = receipt.duplicate_of {
        return duplicates::warn_if_outdated(tx, delivery, package, (earlier, receipt), problems);
    }

    if !options.force {
        totals.identifiers.require_same_objects()?;
    }
    if options.mode == Mode::Sync {
        totals
            .scopes
            .delete_leftovers(tx, delivery, &stages, |_| true, receipt)?;
    }
    Ok(())
}

/// Has a sync delete before it writes, so that a new feature can have a unique value of a deleted
/// one. That takes a reading of the whole delivery of its own, which only stages the rows.
///
/// Rows that others refer to go only from the tables that were `rejected` without this: elsewhere
/// the delivery may yet have those others refer to something else.
pub(super) fn delete_ahead(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    package: &Package,
    rejected: &[i32],
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let mut stages = Stages::new(package);
    let mut scopes = SyncScopes::default();
    let mut unused_receipt = receipt.clone();
    apply::begin_sync(tx)?;
    steps::each_member(package, problems, |member, _, problems| {
        let receipt = &mut unused_receipt;
        let (_, file, target) = open_file(tx, delivery, member, receipt, problems)?;
        let mut file = steps::read(tx, delivery, file, target, receipt, problems)?;
        let changes = NetChanges::of(&file.loaded)?;
        let mut writer = TableWriter::new(delivery, &mut file.target, changes, receipt, problems);
        for route in file.loaded.routes() {
            if writer.has_table(route) {
                let stage = stage_route(tx, &mut writer, &mut stages, route)?;
                stages.add(vec![stage]);
            }
        }
        scopes.cover(&file.target, file.loaded.importer.mapping());
        Ok(ControlFlow::Continue(()))
    })?;
    if problems.has_errors() {
        return Ok(());
    }
    scopes.delete_leftovers(
        tx,
        delivery,
        &stages,
        |table| !table.is_parent() || rejected.contains(&table.id()),
        receipt,
    )
}

/// Finds out where a file goes and whose it is.
fn open_file<'a>(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    member: &'a Member,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<(StoredMapping, OpenFile<'a>, TargetSchema)> {
    let options = delivery.options;
    let schema = options.schema_for(member);
    let given = options.reading.mapping.as_ref();
    let given = given.map_or(GivenMapping::None, GivenMapping::Written);
    let StoredSchema { relations, mapping } =
        StoredSchema::read(tx, &schema, member.format, given, problems)?;
    let file = options.reading.open(member, mapping.for_file(), problems)?;
    let source = source::of_file(tx, delivery, &file, &schema, receipt, problems)?;
    receipt.list_member(member, Some(&source));
    let target = TargetSchema::new(delivery.id, schema, source, relations, options.guards());
    Ok((mapping, file, target))
}

/// One file into its tables. It breaks if the delivery turns out to be a duplicate.
fn import_file(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    (member, place): (&Member, MemberPlace),
    stages: &mut Stages,
    totals: &mut DeliveryTotals,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<ControlFlow<()>> {
    let options = delivery.options;
    let (stored_mapping, file, mut target) = open_file(tx, delivery, member, receipt, problems)?;

    // Has it been applied before?
    if place.is_first {
        receipt.source = Some(target.source.clone());
        receipt.terms = Some(duplicates::terms(options, &stored_mapping, &file));
        if !options.force {
            receipt.duplicate_of = duplicates::applied_before(tx, &target, receipt)?;
        }
        if receipt.duplicate_of.is_some() {
            return Ok(ControlFlow::Break(()));
        }
    }

    // Is it the next of its feed?
    let mut latest_of_feed = None;
    if let Some(mark) = member.feed_mark()
        && !place.follows_error
        && feed_order::check(tx, mark, &target, options.force, problems)?
    {
        target.guards.is_latest = true;
        latest_of_feed = Some(mark);
    }

    // The first pass finds all that is wrong with the file itself.
    let mut file = steps::read(tx, delivery, file, target, receipt, problems)?;
    if place.follows_error {
        return Ok(ControlFlow::Continue(()));
    }
    if problems.has_errors() {
        report_wrong_keys(tx, delivery, &mut file, stages, problems)?;
        return Ok(ControlFlow::Continue(()));
    }

    // The second pass writes its rows.
    file.store_header(tx)?;
    let changes = NetChanges::of(&file.loaded)?;
    let writer = TableWriter::new(delivery, &mut file.target, changes, receipt, problems);
    let aftermath = writer.write_all(tx, stages, |tx, writer, stages, route| {
        write_route(tx, writer, stages, totals, route)
    })?;
    steps::follow_up(
        tx,
        delivery,
        &mut file,
        aftermath,
        &steps::apply_stage,
        receipt,
        problems,
    )?;

    let mapping = file.loaded.importer.mapping();
    totals.scopes.cover(&file.target, mapping);
    stored_mapping.update(tx, mapping)?;
    if let Some(mark) = latest_of_feed {
        feed_order::note(tx, mark, &file.target)?;
    }
    Ok(ControlFlow::Continue(()))
}

/// The rows of one route into their table.
fn write_route(
    tx: &mut Tx<'_>,
    writer: &mut TableWriter<'_>,
    stages: &mut Stages,
    totals: &mut DeliveryTotals,
    route: usize,
) -> Result<()> {
    let conventions = &writer.loaded.format.conventions;
    let may_share_keys = conventions.identifiers == Identifiers::PerFile;
    let syncs = writer.delivery.options.mode == Mode::Sync;
    let looks_in_other_tables = may_share_keys && !syncs;
    let table_is_new = !writer.has_table(route);

    if !writer.is_permitted(route)? {
        return Ok(());
    }
    // A sync must hear even of the records that change nothing, or it would delete them.
    let needs_table = writer.changes_table(route) || syncs && !table_is_new;
    if !needs_table {
        return writer.count_without_table(route);
    }
    // Only a stage can tell whether another table has the same keys.
    let needs_stage = looks_in_other_tables && has_older_tables(writer.target);
    if writer.can_copy_straight_in(route) && !needs_stage {
        return writer.copy_straight_in(tx, route);
    }

    let stage = stage_route(tx, writer, stages, route)?;
    let outcome = steps::apply_stage(tx, &stage, conventions.auxiliary_records)?;
    if looks_in_other_tables && outcome.inserted > 0 {
        report_keys_in_other_tables(tx, writer, &stage)?;
    }
    totals.identifiers.note(&stage, &outcome);
    totals
        .scopes
        .note_inserted(writer.target, &stage.table.table.name, outcome.inserted);
    writer.finish_stage(tx, stage, outcome, table_is_new)
}

/// Makes the route's table ready, and stages its rows as the features that they are.
fn stage_route(
    tx: &mut Tx<'_>,
    writer: &mut TableWriter<'_>,
    stages: &mut Stages,
    route: usize,
) -> Result<Stage> {
    let syncs = writer.delivery.options.mode == Mode::Sync;
    let table_is_new = !writer.has_table(route);
    let tally = writer.loaded.tally(route);
    let layout = writer.layout(route);
    let table = writer.prepare_table(tx, layout)?;
    let stage_tables = stages.tables_for(&table, route, tally.rows);
    if syncs && let StageTables::OfEarlierStage(earlier) = &stage_tables {
        apply::note_seen(tx, earlier)?;
    }
    let stage = writer.create_stage(tx, (route, layout), table, stage_tables)?;
    let stored = if table_is_new {
        StoredFingerprints::default()
    } else {
        StoredFingerprints::read(tx, &stage, tally.new)?
    };
    let unchanged = if syncs {
        Unchanged::Mention(stored)
    } else {
        Unchanged::Skip(stored)
    };
    let stage = writer.fill_stage(tx, route, stage, unchanged)?;
    apply::recognise_drawn(tx, &stage)?;
    if writer.loaded.format.conventions.identifiers == Identifiers::PerFile {
        apply::pair_shared_keys(tx, &stage, syncs)?;
    }
    Ok(stage)
}

fn has_older_tables(target: &TargetSchema) -> bool {
    target
        .relations
        .iter()
        .any(|relation| relation.table.owned && relation.created_by != Some(target.delivery))
}

fn report_keys_in_other_tables(
    tx: &mut Tx<'_>,
    writer: &mut TableWriter<'_>,
    stage: &Stage,
) -> Result<()> {
    let rules = &writer.loaded.importer.mapping().tables;
    let tables: Vec<_> = rules
        .iter()
        .filter_map(|rule| writer.target.relation(&rule.table))
        .collect();
    apply::report_keys_in_other_tables(tx, stage, &tables, writer.delivery.id, writer.problems)
}

/// Tries the flagged changes of a file that is refused anyway, so that its sender learns of the
/// wrong keys too, and need not send it a third time.
fn report_wrong_keys(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    file: &mut MappedFile,
    stages: &mut Stages,
    problems: &mut Problems,
) -> Result<()> {
    let loaded = &file.loaded;
    let mut found = Problems::default();
    let mut unused_receipt = Receipt::default();
    let changes = NetChanges::of(loaded)?;
    let mut writer = TableWriter::new(
        delivery,
        &mut file.target,
        changes,
        &mut unused_receipt,
        &mut found,
    );
    for route in loaded.routes() {
        let cannot_fail = !writer.has_table(route) && loaded.only_inserts(route);
        if loaded.tally(route).conditional == 0 || cannot_fail {
            continue;
        }
        let mut never_committed = tx.transaction()?;
        let relations = writer.target.relations.clone();
        let mut unused_totals = DeliveryTotals::default();
        let tried = write_route(
            &mut never_committed,
            &mut writer,
            stages,
            &mut unused_totals,
            route,
        );
        as_problems(tried, &mut Problems::default())?;
        writer.target.relations = relations;
    }

    // A record that could not be read may be the one that a later one depends on.
    let unread: Vec<Option<String>> = problems
        .listed()
        .iter()
        .map(|problem| problem.feature.clone())
        .collect();
    for problem in found.listed() {
        let is_about_key =
            problem.has_code(&keys::UNKNOWN_KEY) || problem.has_code(&keys::KEY_EXISTS);
        if is_about_key && !unread.contains(&problem.feature) {
            problems.push(problem.clone());
        }
    }
    Ok(())
}
