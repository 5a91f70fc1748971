//! The step that every job takes before it relies on a table: what have people done to it?
//!
//! [`read_schema`] reads the catalogue and what geobridge remembers, and compares the two. It gives
//! each table under the names that geobridge knows, with its [`Findings`], and changes nothing. A
//! job that writes, or needs the history to go on, calls [`follow_schema`] instead. That also
//! stores what was found, and gives tables back their triggers. Either way the job then calls
//! [`Relation::require`] for each table that it uses, so a table that cannot be followed stops only
//! the jobs that need it.
//!
//! | Module | Job |
//! |---|---|
//! | [`memory`] | reads what is remembered |
//! | [`comparison`] | compares one table with that |
//! | [`names`] | settles which name each column is known by |
//! | [`findings`] | lists and words what can be found |
//! | [`following`], [`repairs`] | write it down, and mend the table |
//! | [`doctor`] | reports on every managed table |

mod comparison;
pub mod doctor;
mod findings;
mod following;
mod memory;
mod names;
pub(super) mod repairs;

pub use findings::{Alteration, Findings, Need, Obstacle};

use super::catalog::{self, CatalogTable};
use super::{ManagedTable, Relation, Tx, locks};
use crate::failure::Result;
use crate::model::Problems;
use crate::model::catalogue::tables::{table_name_reused, table_taken_up};
use memory::{RememberedColumns, RememberedTable};

/// The tables of a schema, by name, with those that have been moved out of it and the named views.
pub fn read_schema(tx: &mut Tx<'_>, schema: &str, views: &[&str]) -> Result<Vec<Relation>> {
    let remembered = memory::of_schema(tx, schema)?;
    let managed: Vec<u32> = remembered.iter().filter_map(|table| table.oid).collect();
    let mut tables = catalog::of_schema(tx, schema, &managed, views)?;
    let mut relations = Vec::new();
    for table in remembered {
        relations.extend(find(tx, table, &mut tables, &managed)?);
    }
    relations.extend(tables.into_iter().map(Relation::unmanaged));

    // A managed table keeps its known name, even if another has that name now.
    let mut taken = Vec::new();
    for relation in &mut relations {
        relation.know_as(names::claim(&relation.table.name, &mut taken));
        let obstacles = obstacles_of_any_table(&relation.catalog);
        relation.findings.obstacles.splice(..0, obstacles);
    }
    relations.sort_by(|one, other| one.table.name.cmp(&other.table.name));
    Ok(relations)
}

/// Like [`read_schema`], but first follows what can be followed. `problems` gets a warning for each
/// table that is not the one it was.
pub fn follow_schema(
    tx: &mut Tx<'_>,
    schema: &str,
    problems: &mut Problems,
) -> Result<Vec<Relation>> {
    let relations = read_schema(tx, schema, &[])?;
    if !relations.iter().any(following::is_due) {
        return Ok(relations);
    }
    // Another job may do it while this one waits for the lock.
    locks::write_to_schemas(tx, &[schema.to_owned()])?;
    let relations = read_schema(tx, schema, &[])?;
    let due = relations.iter().filter(|table| following::is_due(table));
    let mut failures = Vec::new();
    for table in ManagedTable::among(due) {
        match following::follow(tx, &table)? {
            Some(obstacle) => failures.push((table.catalog.oid, obstacle)),
            None => warn_of_succession(&table, problems),
        }
    }

    let mut relations = read_schema(tx, schema, &[])?;
    for (oid, obstacle) in failures {
        if let Some(relation) = relations.iter_mut().find(|it| it.catalog.oid == oid) {
            relation.findings.obstacles.push(obstacle);
        }
    }
    Ok(relations)
}

fn warn_of_succession(table: &Relation, problems: &mut Problems) {
    let present = table.table.present_name();
    if table.findings.has_gap() {
        problems.push(table_taken_up(present));
    }
    for alteration in &table.findings.alterations {
        if let Alteration::NameLeftToNewTable { name } = alteration {
            problems.push(table_name_reused(name, present));
        }
    }
}

/// Takes the table that `remembered` stands for out of `tables`, if there is one.
///
/// That is the same table under any name, unless another stands in its place with its key columns.
/// If that one has rows, it is a replacement. If it is empty, it is a fresh start.
fn find(
    tx: &mut Tx<'_>,
    mut remembered: RememberedTable,
    tables: &mut Vec<CatalogTable>,
    managed: &[u32],
) -> Result<Option<Relation>> {
    let mut oid = remembered.oid;
    let mut left_name = None;
    let successor = tables.iter().find(|table| {
        (&table.schema, &table.name) == (&remembered.last_schema, &remembered.last_name)
            && !table.is_view
            && !managed.contains(&table.oid)
    });
    if let Some(successor) = successor {
        let columns = RememberedColumns::in_table(tx, remembered.id, successor.oid)?;
        if oid.is_none() || comparison::has_key(successor, &columns) {
            if may_have_rows(tx, successor)? {
                oid = Some(successor.oid);
            } else {
                left_name = Some(successor.name.clone());
            }
        }
    }
    let Some(place) = tables.iter().position(|table| Some(table.oid) == oid) else {
        return Ok(None);
    };
    let table = tables.remove(place);
    if left_name.is_some() {
        remembered.known_as.clone_from(&table.name);
    }
    let mut relation = comparison::compare(tx, remembered, table)?;
    if let Some(name) = left_name {
        let alterations = &mut relation.findings.alterations;
        alterations.retain(|alteration| !matches!(alteration, Alteration::TableRenamed { .. }));
        alterations.push(Alteration::NameLeftToNewTable { name });
    }
    Ok(Some(relation))
}

/// A table that this role cannot see into is not taken for empty.
fn may_have_rows(tx: &mut Tx<'_>, table: &CatalogTable) -> Result<bool> {
    let query = "select case when has_table_privilege($1::oid, 'select')
        then geobridge.has_rows($1::oid) else true end";
    Ok(table.hides_rows || tx.query_one(query, &[&table.oid])?.get(0))
}

/// What the catalogue alone shows, whether or not the table is managed yet.
fn obstacles_of_any_table(table: &CatalogTable) -> Vec<Obstacle> {
    let inherits = table.inherits_from.clone();
    let inherited = table.inherited_by.clone();
    let obstacles = [
        table.hides_rows.then_some(Obstacle::RowSecurity),
        table.is_view.then_some(Obstacle::View),
        inherits.map(|parent| Obstacle::Inherits { parent }),
        inherited.map(|child| Obstacle::Inherited { child }),
        table.is_unlogged.then_some(Obstacle::Unlogged),
    ];
    obstacles.into_iter().flatten().collect()
}
