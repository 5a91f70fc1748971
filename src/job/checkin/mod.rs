//! Taking a check-out back.
//!
//! A check-in takes the same [`steps`] as an import, and differs in three ways. The schema, the
//! source and the conversion table are the check-out's. The file's keys stand for the check-out's
//! features, which [`keys`] resolves. And each row is reduced to what the holder changed before it
//! is applied, so that the office's edits to other fields survive.

mod find;
mod keys;
mod left_out;
mod returned;

pub use find::Request;
pub(super) use find::find_checkout;

use std::ops::ControlFlow;

use super::load::NetChanges;
use super::receipt::Receipt;
use super::steps::{
    self, Delivery, GivenMapping, MemberPlace, Stages, StoredSchema, TableWriter, TargetSchema,
};
use crate::failure::Result;
use crate::format::intake::{Member, Package};
use crate::model::Problems;
use crate::store::apply::{self, Stage, StageOutcome, Unchanged};
use crate::store::checkouts::Checkout;
use crate::store::{Tx, deliveries};
use keys::KeyResolver;
use returned::ReturnedCheckout;

/// Applies each file of the package, then ends the check-out or lets it go on.
pub(super) fn apply(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    checkout: &Checkout,
    package: &Package,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let options = delivery.options;
    if checkout.state == "returned" && !options.force {
        let sha256 = receipt.sha256.as_deref().unwrap_or_default();
        receipt.duplicate_of = deliveries::checked_in_before(tx, sha256, &checkout.schema)?;
        if receipt.duplicate_of.is_some() {
            return Ok(());
        }
    }

    let checkout = ReturnedCheckout::unlock(tx, checkout, problems)?;
    let mut keys = KeyResolver::new(&checkout);
    let mut stages = Stages::new(package);
    steps::each_member(package, problems, |member, place, problems| {
        check_file_in(
            tx,
            delivery,
            (member, place),
            &mut keys,
            &mut stages,
            receipt,
            problems,
        )?;
        Ok(ControlFlow::Continue(()))
    })?;
    if problems.has_errors() {
        return Ok(());
    }

    if options.checkin.keep {
        checkout.carry_on(tx, keys.added())
    } else {
        checkout.close(tx)
    }
}

/// One returned file into its tables.
fn check_file_in(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    (member, place): (&Member, MemberPlace),
    keys: &mut KeyResolver<'_>,
    stages: &mut Stages,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    // It is read on the terms on which it was written.
    let (options, checkout) = (delivery.options, keys.checkout());
    let given = GivenMapping::Stored(&checkout.mapping);
    let stored = StoredSchema::read(tx, &checkout.schema, member.format, given, problems)?;
    let file = options
        .reading
        .open(member, stored.mapping.for_file(), problems)?;
    let file = keys::with_carried_keys(file);
    receipt.list_member(member, Some(&checkout.source));
    receipt.source = Some(checkout.source.clone());
    let (schema, source) = (checkout.schema.clone(), checkout.source.clone());
    let guards = options.least_guards();
    let target = TargetSchema::new(delivery.id, schema, source, stored.relations, guards);
    let mut file = steps::read(tx, delivery, file, target, receipt, problems)?;
    if place.follows_error || problems.has_errors() {
        return Ok(());
    }
    file.store_header(tx)?;

    // Which features does it have, which are new, and which has the holder left out?
    let mut resolved = keys.resolve(tx, &file, receipt, problems)?;
    if place.is_last && !options.checkin.keep {
        resolved.deletions = left_out::deletions(keys, &mut file, options.force, problems)?;
    }

    let changes = NetChanges::of(&file.loaded)?.under(resolved);
    let writer = TableWriter::new(delivery, &mut file.target, changes, receipt, problems);
    let aftermath = writer.write_all(tx, stages, |tx, writer, stages, route| {
        merge_route(tx, writer, stages, checkout.id, route)
    })?;
    steps::follow_up(
        tx,
        delivery,
        &mut file,
        aftermath,
        &|tx, stage, watch_points| merge_stage(tx, stage, checkout.id, watch_points),
        receipt,
        problems,
    )?;

    // The system that a check-out was written in says nothing of the schema's other files.
    stored
        .mapping
        .update_tables(tx, file.loaded.importer.mapping())
}

/// The rows of one route into their table. Each is staged, since each must be merged.
fn merge_route(
    tx: &mut Tx<'_>,
    writer: &mut TableWriter<'_>,
    stages: &mut Stages,
    checkout: i32,
    route: usize,
) -> Result<()> {
    if !writer.is_permitted(route)? {
        return Ok(());
    }
    if !writer.changes_table(route) {
        return writer.count_without_table(route);
    }
    let table_is_new = !writer.has_table(route);
    let table = writer.prepare_table(tx, route)?;
    let stage_tables = stages.tables_for(&table, route, writer.loaded.tally(route).rows);
    let stage = writer.create_stage(tx, route, table, stage_tables)?;
    let stage = writer.fill_stage(tx, route, stage, Unchanged::Stage)?;
    let watch_points = writer.loaded.format.conventions.auxiliary_records;
    let outcome = merge_stage(tx, &stage, checkout, watch_points)?;
    writer.finish_stage(tx, stage, outcome, table_is_new)
}

/// Applies what the holder changed in a stage's rows, if they may change all of that.
fn merge_stage(
    tx: &mut Tx<'_>,
    stage: &Stage,
    checkout: i32,
    watch_points: bool,
) -> Result<StageOutcome> {
    let objections = apply::merge_with_checkout(tx, stage, checkout)?;
    if objections.has_errors() {
        return Ok(objections.into());
    }
    steps::apply_stage(tx, stage, watch_points)
}
