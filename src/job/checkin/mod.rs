//! Taking a check-out back.
//!
//! A check-in applies the difference between what came back and what was sent. It takes the same
//! [`steps`] as an import, on the check-out's schema and by the check-out's conversion table.
//!
//! | Module | Job |
//! |---|---|
//! | [`find`], [`evidence`] | tell which check-out a file returns |
//! | [`returned`] | lifts its locks, and ends it or lets it go on |
//! | [`reading`], [`pieces`] | read a file, with all put back that its format wrote otherwise |
//! | [`sent`] | reads the stored files in the same way |
//! | [`keys`], [`candidates`] | find the feature that each key stands for |
//! | [`new_features`] | checks that the keys of new features are free |
//! | [`left_out`] | finds what the holder deletes by leaving it out |
//! | [`difference`], [`geometry`] | reduce each row to the fields that the holder changed |
//!
//! The store then merges those fields with what the office has changed meanwhile.

mod candidates;
mod difference;
mod evidence;
mod find;
mod geometry;
mod keys;
mod left_out;
mod new_features;
mod pieces;
mod reading;
mod returned;
mod sent;

pub use find::Request;
pub(super) use find::find_checkout;
pub(super) use returned::follow_undo;

use std::ops::ControlFlow;

use super::load::NetChanges;
use super::receipt::Receipt;
use super::steps::{self, Delivery, MappedFile, MemberPlace, Stages, TableWriter};
use crate::failure::Result;
use crate::format::intake::{Member, Package};
use crate::model::catalogue::checkins::read_only_member_skipped;
use crate::model::{Problems, Purpose};
use crate::store::apply::{self, Stage, StageOutcome};
use crate::store::checkouts::IssuedCheckout;
use crate::store::{Tx, checkins, deliveries};
use difference::Difference;
use keys::KeyResolver;
use returned::ReturnedCheckout;
use sent::SentFiles;

/// What lasts through all the files of one check-in.
struct CheckinState<'a> {
    delivery: Delivery<'a>,
    checkout: &'a ReturnedCheckout,
    sent: SentFiles<'a>,
    keys: KeyResolver<'a>,
    stages: Stages,
}

/// Applies each file of the package, then ends the check-out or lets it go on.
pub(super) fn apply(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    checkout: &IssuedCheckout,
    package: &Package,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let options = delivery.options;
    if checkout.is_returned() && !options.force {
        let sha256 = receipt.sha256.as_deref().unwrap_or_default();
        receipt.duplicate_of = deliveries::checked_in_before(tx, sha256, &checkout.schema)?;
        if receipt.duplicate_of.is_some() {
            return Ok(());
        }
    }

    let checkout = &ReturnedCheckout::unlock(tx, delivery, checkout.id, problems)?;
    let mut state = CheckinState {
        delivery,
        checkout,
        sent: SentFiles::read(tx, delivery, checkout)?,
        keys: KeyResolver::new(checkout),
        stages: Stages::new(package),
    };
    let mut files_left = package
        .members
        .iter()
        .filter(|it| !is_read_only(it))
        .count();
    steps::each_member(package, problems, |member, place, problems| {
        if is_read_only(member) {
            problems.push(read_only_member_skipped());
        } else {
            files_left -= 1;
            let place = MemberPlace {
                is_last: files_left == 0,
                ..place
            };
            check_file_in(tx, &mut state, (member, place), receipt, problems)?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    if problems.has_errors() {
        return Ok(());
    }

    if options.checkin.keep {
        checkout.carry_on(tx, delivery.id, state.keys.added())
    } else {
        checkout.issued.close(tx, "returned")
    }
}

fn is_read_only(member: &Member) -> bool {
    let mark = member.checkout_mark();
    mark.is_some_and(|mark| mark.purpose == Purpose::ReadOnly)
}

/// One returned file into its tables.
fn check_file_in(
    tx: &mut Tx<'_>,
    state: &mut CheckinState<'_>,
    (member, place): (&Member, MemberPlace),
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let (delivery, checkout) = (state.delivery, state.checkout);
    let options = delivery.options;
    receipt.list_member(member, Some(&checkout.source));
    receipt.source = Some(checkout.source.clone());
    let (sent, keys) = (&mut state.sent, &mut state.keys);
    let mut file = read_file(tx, (checkout, sent), member, receipt, problems)?;
    if place.follows_error || problems.has_errors() {
        return Ok(());
    }
    file.store_header(tx)?;

    // Which features does it have, which are new, and which has the holder left out?
    let mut resolved = keys.resolve(tx, &file, sent, receipt, problems)?;
    if place.is_last && !options.checkin.keep {
        resolved.deletions = left_out::deletions(keys, sent, &mut file, options.force, problems)?;
    }

    let changes = NetChanges::of(&file.loaded)?.under(resolved);
    let writer = TableWriter::new(delivery, &mut file.target, changes, receipt, problems);
    let aftermath = writer.write_all(tx, &mut state.stages, |tx, writer, stages, route| {
        merge_route(tx, writer, stages, (checkout, sent), route)
    })?;
    steps::follow_up(
        tx,
        delivery,
        &mut file,
        aftermath,
        &|tx, stage, watch_points| merge_stage(tx, stage, checkout.issued.id, watch_points),
        receipt,
        problems,
    )?;
    checkout.store_inferred(tx, &file)
}

/// Reads a returned file. Few have features of the surroundings, so the read-only file is read only
/// for those, which are then read again in its light.
fn read_file(
    tx: &mut Tx<'_>,
    (checkout, sent): (&ReturnedCheckout, &mut SentFiles<'_>),
    member: &Member,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<MappedFile> {
    let before = (receipt.clone(), problems.clone());
    let file = sent.read_returned(tx, member, receipt, problems)?;
    if keys::has_read_only(checkout, &file)? && sent.add_surroundings(tx)? {
        (*receipt, *problems) = before;
        return sent.read_returned(tx, member, receipt, problems);
    }
    Ok(file)
}

/// What the holder changed in the rows of one route, into their table.
fn merge_route(
    tx: &mut Tx<'_>,
    writer: &mut TableWriter<'_>,
    stages: &mut Stages,
    (checkout, sent): (&ReturnedCheckout, &SentFiles<'_>),
    route: usize,
) -> Result<()> {
    if !writer.changes_table(route) {
        return writer.count_without_table(route);
    }
    let layout = writer.layout(route);
    let mut difference = Difference::new(layout, checkout, sent);
    if let Some(table) = writer.managed_table(route) {
        difference.checks_stored =
            !writer.delivery.options.force && checkins::has_gap(tx, checkout.issued.id, &table)?;
    }
    writer.each_change(route, &mut |op, row| difference.add(op, row))?;
    writer.count_unchanged(difference.unchanged);
    if difference.is_empty() || !writer.is_permitted(route)? {
        return Ok(());
    }

    let existing = writer.target.relation(&layout.table);
    let table_is_new = existing.is_none();
    let mut changes = difference.finish(existing.map(|relation| &relation.table));
    let table = writer.prepare_table(tx, &changes.layout)?;
    geometry::restore(tx, &table, writer.target.srid, &mut changes)?;
    let stage_tables = stages.tables_for(&table, route, changes.rows.len() as u64);
    let stage = writer.create_stage(tx, (route, &changes.layout), table, stage_tables)?;
    let stage = writer.fill_stage_with(tx, stage, &changes.rows)?;
    let watch_points = writer.loaded.format.conventions.auxiliary_records;
    let outcome = merge_stage(tx, &stage, checkout.issued.id, watch_points)?;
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
