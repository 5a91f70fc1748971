//! A table whose changes are recorded.
//!
//! The history, the side table, feeds and check-outs all know a table by its number in
//! `geobridge.managed_table`. Code that needs the number takes a [`ManagedTable`], and so cannot be
//! given a table that has none.

use std::ops::Deref;

use super::Relation;

/// A [`Relation`] that has a number.
#[derive(Debug, Clone)]
pub struct ManagedTable {
    id: i32,
    relation: Relation,
}

impl ManagedTable {
    /// The table, if its changes are recorded.
    pub fn of(relation: &Relation) -> Option<Self> {
        Some(Self {
            id: relation.id?,
            relation: relation.clone(),
        })
    }

    /// Those of the tables whose changes are recorded.
    pub fn among<'a>(relations: impl IntoIterator<Item = &'a Relation>) -> Vec<Self> {
        relations.into_iter().filter_map(Self::of).collect()
    }

    /// Notes the number that the table has just been given.
    pub(super) fn register(relation: &mut Relation, id: i32) -> Self {
        relation.id = Some(id);
        Self {
            id,
            relation: relation.clone(),
        }
    }

    pub fn id(&self) -> i32 {
        self.id
    }
}

impl Deref for ManagedTable {
    type Target = Relation;

    fn deref(&self) -> &Relation {
        &self.relation
    }
}
