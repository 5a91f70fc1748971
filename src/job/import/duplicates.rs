//! A file that has been applied before.
//!
//! The same bytes are a duplicate only under the same *terms*: conversion table, mode and reading
//! options. Under others they may well give other rows. A duplicate is not applied even if its
//! features have changed since, because it is far more often an old copy than a change back. But
//! then its sender is told.

use serde_json::json;

use super::{ImportOptions, ordinary};
use crate::failure::{Failure, Result};
use crate::format::intake::Package;
use crate::job::load::OpenFile;
use crate::job::receipt::Receipt;
use crate::job::steps::{Delivery, StoredMapping, TargetSchema, digest};
use crate::model::Problems;
use crate::model::catalogue::keys::duplicate_outdated;
use crate::store::{Tx, alterations, deliveries};

/// A digest of the terms that a file is read under. The log stores it, so it must stay as it is.
pub(super) fn terms(
    options: &ImportOptions,
    mapping: &StoredMapping,
    file: &OpenFile<'_>,
) -> String {
    digest(&json!({
        "mapping": mapping.given_digest(),
        "syncs": options.mode == super::Mode::Sync,
        "file": file.rules,
        "format": file.member.format.name,
        "encoding": file.member.encoding_name(),
    }))
}

/// The delivery that applied the same bytes under the same terms, if it still stands.
pub(super) fn applied_before(
    tx: &mut Tx<'_>,
    target: &TargetSchema,
    receipt: &Receipt,
) -> Result<Option<i64>> {
    let sha256 = receipt.sha256.as_deref().unwrap_or_default();
    let terms = receipt.terms.as_deref().unwrap_or_default();
    let (schema, source) = (&target.schema, &target.source);
    deliveries::applied_before(tx, (sha256, terms), schema, source, &target.relations)
}

/// Warns if applying the duplicate of delivery `earlier` would change anything. The history does
/// not say which features a file had, so the file is tried.
pub(super) fn warn_if_outdated(
    tx: &mut Tx<'_>,
    delivery: Delivery<'_>,
    package: &Package,
    (earlier, receipt): (i64, &Receipt),
    problems: &mut Problems,
) -> Result<()> {
    let schema = receipt.schema.as_deref().unwrap_or_default();
    let relations = alterations::read_schema(tx, schema, &[])?;
    if !deliveries::changed_after(tx, earlier, &relations)? {
        return Ok(());
    }
    let options = &ImportOptions {
        force: true,
        ..delivery.options.clone()
    };
    let forced = Delivery {
        options,
        ..delivery
    };
    let mut trial = Receipt {
        duplicate_of: None,
        ..receipt.clone()
    };
    let mut found = Problems::default();
    let mut never_committed = tx.transaction()?;
    let is_outdated = match ordinary::apply(
        &mut never_committed,
        forced,
        package,
        &mut trial,
        &mut found,
    ) {
        Ok(()) => found.has_errors() || !trial.tables.is_empty(),
        Err(fault @ Failure::Fault(_)) => return Err(fault),
        // It was applied once, so whatever stops it now has come since.
        Err(_) => true,
    };
    if is_outdated {
        problems.push(duplicate_outdated(earlier));
    }
    Ok(())
}
