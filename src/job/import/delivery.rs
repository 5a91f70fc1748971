//! The transaction of one delivery.

use super::guards::Identifiers;
use super::member::Place;
use super::sync::Scope;
use super::{ImportOptions, Mode, Order};
use crate::failure::{Failure, Result};
use crate::format::intake::Package;
use crate::job::check::as_problems;
use crate::job::checkin::Return;
use crate::job::receipt::{Receipt, Status};
use crate::job::{Progress, check_schema_name};
use crate::model::Problems;
use crate::store::apply::{Leftovers, Stage};
use crate::store::checkouts::Checkout;
use crate::store::{Session, Tx, deliveries, locks};

/// A delivery under way.
pub(super) struct Delivery<'a> {
    pub id: i64,
    pub name: &'a str,
    pub options: &'a ImportOptions,
    pub progress: Progress<'a>,
    pub receipt: &'a mut Receipt,
    /// The check-out that it returns.
    pub returned: Option<Return>,
    /// The applied stages of earlier members. Later ones use them again, and a sync reads what is
    /// left.
    pub stages: Vec<Stage>,
    pub has_one_member: bool,
    pub scopes: Vec<Scope>,
    pub identifiers: Identifiers,
}

/// Commits only if it found no error.
pub(super) fn apply(
    session: &mut Session,
    order: Order<'_>,
    package: &Package,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<()> {
    let mut blank = receipt.clone();
    let mut tx = session.begin()?;
    let id = make_changes(&mut tx, order, package, receipt, problems)?;
    if problems.has_errors() {
        return Ok(());
    }
    order.require_unchanged()?;
    let status = match (receipt.duplicate_of, order.options.dry_run) {
        (Some(_), _) => Status::Duplicate,
        (None, true) => Status::Checked,
        (None, false) => Status::Applied,
    };
    receipt.conclude(status, problems);
    let deferred = match end(tx, id, receipt, order.options.dry_run) {
        Err(Failure::Refused(deferred)) => deferred,
        other => return other,
    };
    // A deferred rule fails at the commit, and names no row. A trial in which it holds at once
    // does.
    let (mut trial, mut found) = (session.begin()?, Problems::default());
    trial.check_constraints_at_once()?;
    make_changes(&mut trial, order, package, &mut blank, &mut found)?;
    if found.has_errors() {
        *problems = found;
        return Ok(());
    }
    Err(Failure::Refused(deferred))
}

/// Returns the number of the delivery.
fn make_changes(
    tx: &mut Tx<'_>,
    order: Order<'_>,
    package: &Package,
    receipt: &mut Receipt,
    problems: &mut Problems,
) -> Result<i64> {
    let options = order.options;
    let checkout = take_turn(tx, order, package, receipt)?;
    let id = deliveries::begin(tx, order.arrival(receipt))?;
    if let Some(checkout) = checkout
        .as_ref()
        .filter(|checkout| checkout.state == "returned" && !options.force)
    {
        let sha256 = receipt.sha256.as_deref().unwrap_or_default();
        receipt.duplicate_of = deliveries::checked_in_before(tx, sha256, &checkout.schema)?;
    }
    if receipt.duplicate_of.is_none() {
        let returned = checkout
            .map(|checkout| Return::begin(tx, &checkout, options))
            .transpose()?;
        Delivery::new(id, order, returned, receipt).apply_members(tx, package, problems)?;
    }
    Ok(id)
}

/// Commits with the receipt. A dry run only checks what the commit would.
fn end(mut tx: Tx<'_>, id: i64, receipt: &mut Receipt, dry_run: bool) -> Result<()> {
    if dry_run {
        return Ok(tx.check_constraints_at_once()?);
    }
    receipt.delivery = Some(id);
    deliveries::finish(&mut tx, id, &receipt.to_json())?;
    Ok(tx.commit()?)
}

/// Waits until the delivery has its schemas to itself. Returns the check-out that it is the return
/// of, if any.
fn take_turn(
    tx: &mut Tx<'_>,
    order: Order<'_>,
    package: &Package,
    receipt: &mut Receipt,
) -> Result<Option<Checkout>> {
    let options = order.options;
    let mut schemas: Vec<String> = package
        .members
        .iter()
        .map(|member| options.schema_for(member))
        .collect();
    let folder_schema = schemas
        .first()
        .filter(|_| options.checkin.is_guess())
        .map(String::as_str);
    let checkout = options.checkin.find(
        tx,
        order.delivered.name,
        package,
        &options.reading,
        folder_schema,
    )?;
    if let Some(checkout) = &checkout {
        schemas = vec![checkout.schema.clone()];
        receipt.checkout = Some(checkout.name.clone());
    }
    receipt.schema = schemas.first().cloned();
    schemas.sort();
    schemas.dedup();
    for schema in &schemas {
        check_schema_name(schema)?;
    }
    locks::write_to_schemas(tx, &schemas)?;
    Ok(checkout)
}

impl<'a> Delivery<'a> {
    fn new(id: i64, order: Order<'a>, returned: Option<Return>, receipt: &'a mut Receipt) -> Self {
        Self {
            id,
            name: order.delivered.name,
            options: order.options,
            progress: order.progress,
            receipt,
            returned,
            stages: Vec::new(),
            has_one_member: false,
            scopes: Vec::new(),
            identifiers: Identifiers::default(),
        }
    }

    /// Whether the features that the delivery lacks are to be deleted.
    pub fn syncs(&self) -> bool {
        self.options.mode == Mode::Sync && self.returned.is_none()
    }

    fn apply_members(
        &mut self,
        tx: &mut Tx<'_>,
        package: &Package,
        problems: &mut Problems,
    ) -> Result<()> {
        self.has_one_member = package.members.len() == 1;
        if self.syncs() {
            Leftovers::begin(tx)?;
        }
        for (index, member) in package.members.iter().enumerate() {
            let mut own = Problems::default();
            let place = Place {
                is_first: index == 0,
                is_last: index + 1 == package.members.len(),
                is_doomed: problems.has_errors(),
            };
            let applied = self.apply_member(tx, member, place, &mut own);
            let can_go_on = as_problems(applied, &mut own)?.is_some();
            problems.absorb(own, member.name.as_deref());
            if !can_go_on || self.receipt.duplicate_of.is_some() {
                return Ok(());
            }
        }
        if problems.has_errors() {
            Ok(())
        } else {
            self.finish(tx)
        }
    }

    /// What can be done or judged only once every member is in.
    fn finish(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        if !self.options.force && self.returned.is_none() {
            self.identifiers.require_same_objects()?;
        }
        if self.syncs() {
            self.delete_leftovers(tx)?;
        }
        if let Some(returned) = self.returned.take() {
            returned.finish(tx)?;
        }
        self.options.permit.require_changes(&self.receipt.tables)
    }
}
