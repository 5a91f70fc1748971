//! A check-out as a returned file finds it, and the states that it goes through.
//!
//! It is `open`, and holds locks until it expires; `released`; or `returned`. Each delivery that
//! returns it or a part of it is noted in `geobridge.checkin`, so that an undo can open it again.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::failure::{Failure, Result};
use crate::store::planner::by_hashing;
use crate::store::sql::statement;
use crate::store::{Tx, mappings};

#[derive(Debug, Clone)]
pub struct IssuedCheckout {
    pub id: i32,
    pub name: String,
    pub schema: String,
    pub format: String,
    /// `open`, `expired`, `released` or `returned`.
    pub state: String,
    /// What its files are marked with.
    pub token: String,
    /// The one drop folder through which it may come back.
    pub return_to: Option<String>,
}

/// What a check-out's files were written by.
pub struct CheckoutTerms<M, S> {
    pub mapping: M,
    /// The source of the features that the holder adds.
    pub source: String,
    /// There are none while its files are not stored.
    pub substitutes: Option<S>,
}

impl IssuedCheckout {
    /// Oldest first.
    pub fn all(tx: &mut Tx<'_>) -> Result<Vec<Self>> {
        let rows = tx.query_typed(statement!("checkouts/issued"), &[])?;
        let checkouts = rows.iter().map(|row| Self {
            id: row.get("id"),
            name: row.get("name"),
            schema: row.get("schema_name"),
            format: row.get("format"),
            state: row.get("state"),
            token: row.get("token"),
            return_to: row.get("return_to"),
        });
        Ok(checkouts.collect())
    }

    /// The latest check-out of this name.
    pub fn named(tx: &mut Tx<'_>, name: &str) -> Result<Self> {
        let latest = Self::all(tx)?.into_iter().rfind(|it| it.name == name);
        latest.ok_or_else(|| super::no_checkout(name))
    }

    pub fn numbered(tx: &mut Tx<'_>, id: i32) -> Result<Self> {
        let found = Self::all(tx)?.into_iter().find(|it| it.id == id);
        found.ok_or_else(|| Failure::Fault("a check-out has just been deleted".to_owned()))
    }

    /// The check-out that a delivery returned, or whose check-in it undoes, through any number of
    /// undos. The flag says whether it had locks when that check-in came.
    pub fn behind(tx: &mut Tx<'_>, delivery: i64) -> Result<Option<(Self, bool)>> {
        match tx.query_opt(statement!("checkouts/checkin_behind"), &[&delivery])? {
            Some(row) => Ok(Some((Self::numbered(tx, row.get(0))?, row.get(1)))),
            None => Ok(None),
        }
    }

    pub fn has_locks(&self) -> bool {
        self.state == "open"
    }

    pub fn is_returned(&self) -> bool {
        self.state == "returned"
    }

    pub fn terms<M: DeserializeOwned, S: DeserializeOwned>(
        &self,
        tx: &mut Tx<'_>,
    ) -> Result<CheckoutTerms<M, S>> {
        let query = "select mapping::text, source, substitutes::text
            from geobridge.checkout where id = $1";
        let row = tx.query_one(query, &[&self.id])?;
        let substitutes: Option<&str> = row.get("substitutes");
        Ok(CheckoutTerms {
            mapping: mappings::parse(row.get("mapping"))?,
            source: row.get("source"),
            substitutes: substitutes.map(mappings::parse).transpose()?,
        })
    }

    /// Completes the terms, once both files are stored.
    pub fn store_substitutes(&self, tx: &mut Tx<'_>, substitutes: &impl Serialize) -> Result<()> {
        let update = "update geobridge.checkout set substitutes = $2::text::json where id = $1";
        tx.execute(update, &[&self.id, &mappings::to_json(substitutes)?])?;
        Ok(())
    }

    /// Notes that this delivery returns the check-out or, unless it `is_final`, a part of it.
    pub fn note_checkin(&self, tx: &mut Tx<'_>, delivery: i64, is_final: bool) -> Result<()> {
        let insert = "insert into geobridge.checkin values ($1, $2, $3, $4)";
        tx.execute(insert, &[&delivery, &self.id, &is_final, &self.has_locks()])?;
        Ok(())
    }

    /// Whether a check-in that ends it stands.
    pub fn has_final_checkin(&self, tx: &mut Tx<'_>) -> Result<bool> {
        let query = "select from geobridge.checkin join geobridge.delivery on id = delivery
            where checkout = $1 and is_final and undone_by is null limit 1";
        Ok(tx.query_opt(query, &[&self.id])?.is_some())
    }

    /// Lifts the locks for this transaction alone: others see them until it commits.
    pub fn unlock(&self, tx: &mut Tx<'_>) -> Result<()> {
        let update = "update geobridge.checkout_feature set locked = false
            where checkout = $1 and locked";
        tx.execute(update, &[&self.id])?;
        Ok(())
    }

    /// Locks its features again, unless another check-out has one of them. Tells whether it did.
    pub fn lock(&self, tx: &mut Tx<'_>) -> Result<bool> {
        let lock = statement!("checkouts/lock");
        Ok(by_hashing(tx, |tx| tx.query_one(lock, &[&self.id]))?.get(0))
    }

    /// Ends it, as `released` or `returned`. Its locks must have been lifted.
    pub fn close(&self, tx: &mut Tx<'_>, state: &str) -> Result<()> {
        let update = "update geobridge.checkout set state = $2, closed_at = clock_timestamp()
            where id = $1";
        tx.execute(update, &[&self.id, &state])?;
        Ok(())
    }

    /// Makes it open again, unless another open one has its name. Tells whether it did.
    pub fn reopen(&self, tx: &mut Tx<'_>) -> Result<bool> {
        let update = "update geobridge.checkout set state = 'open', closed_at = null
            where id = $1 and not exists (
                select from geobridge.checkout where name = $2 and state = 'open')";
        Ok(tx.execute(update, &[&self.id, &self.name])? == 1)
    }
}
