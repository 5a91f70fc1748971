//! The two files of a check-out, which are stored with it as they are written.
//!
//! Both have the same substitutes for names, since the holder may copy from one into the other.

use std::path::Path;

use super::{features, handles};
use crate::failure::Result;
use crate::format::{CheckoutMark, Mark, Substitutes};
use crate::job::export::{Extract, LostRows, Naming, Plan, Selection, Written};
use crate::job::{Progress, UNWATCHED, format_named};
use crate::mapping::Mapping;
use crate::model::Purpose;
use crate::store::checkouts::{self, CheckoutFeature, IssuedCheckout};
use crate::store::scan::Rows;
use crate::store::{Relation, Tx};

pub(super) struct CheckoutFiles<'a> {
    pub checkout: &'a IssuedCheckout,
    pub plan: &'a mut Plan,
    pub naming: &'a Naming,
    pub progress: Progress<'a>,
}

impl CheckoutFiles<'_> {
    /// Writes one of them, and stores it.
    pub fn write(
        &mut self,
        tx: &mut Tx<'_>,
        purpose: Purpose,
        rows: Rows<'_>,
        path: &Path,
    ) -> Result<Written> {
        let mark = CheckoutMark {
            name: self.checkout.name.clone(),
            token: self.checkout.token.clone(),
            purpose,
        };
        let extract = Extract {
            plan: self.plan,
            rows,
            lost: &LostRows::default(),
            naming: self.naming,
            mark: Some(Mark::Checkout(mark)),
        };
        let written = extract.write(tx, path, self.progress)?;
        checkouts::files::store(tx, self.checkout.id, purpose == Purpose::Writable, path)?;
        self.checkout.store_substitutes(tx, &written.substitutes)?;
        self.plan.substitutes.clone_from(&written.substitutes);
        Ok(written)
    }
}

/// Stores the files of a check-out that has only its features' states, by writing them again.
pub fn rewrite_files(
    tx: &mut Tx<'_>,
    checkout: &IssuedCheckout,
    mapping: &Mapping,
    (features, relations): (&[CheckoutFeature], &[Relation]),
) -> Result<Substitutes> {
    let tables = relations
        .iter()
        .filter(|table| features.iter().any(|it| Some(it.table_id) == table.id));
    let selection = Selection {
        schema: Some(checkout.schema.clone()),
        mapping: Some(mapping.clone()),
        tables: tables.map(|it| it.table.present_name().into()).collect(),
        ..Selection::default()
    };
    let mut plan = Plan::new(tx, &selection, Some(format_named(&checkout.format)?))?;
    features::select_surrounding_tables(&mut plan);
    let naming = Naming {
        sources: Vec::new(),
        renaming: handles::renaming(features, &plan),
    };
    let mut files = CheckoutFiles {
        checkout,
        plan: &mut plan,
        naming: &naming,
        progress: UNWATCHED,
    };
    for purpose in [Purpose::Writable, Purpose::ReadOnly] {
        let rows = Rows::AsCheckedOut {
            checkout: checkout.id,
            writable: purpose == Purpose::Writable,
        };
        files.write(tx, purpose, rows, tempfile::NamedTempFile::new()?.path())?;
    }
    Ok(plan.substitutes)
}
