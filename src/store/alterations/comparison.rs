//! Compares one managed table with what is remembered of it.
//!
//! The usual case, in which nothing has changed, needs no query. Only a table that has been
//! tampered with is asked further questions, to tell beforehand whether it can be followed.

use super::memory::{RememberedColumns, RememberedTable};
use super::{Alteration, Findings, Obstacle, names, repairs};
use crate::failure::Result;
use crate::store::catalog::CatalogTable;
use crate::store::identity::{self, IdentitySql};
use crate::store::sql::{self, Alias, statement};
use crate::store::{Relation, Tx};
use crate::table::OWN_COLUMNS;

const ROW: Alias = Alias("stored");

/// The table that `remembered` stands for, with all that has happened to it.
pub(super) fn compare(
    tx: &mut Tx<'_>,
    mut remembered: RememberedTable,
    mut table: CatalogTable,
) -> Result<Relation> {
    let mut findings = Findings::default();
    let alterations = &mut findings.alterations;
    if (&table.schema, &table.name) != (&remembered.last_schema, &remembered.last_name) {
        let from = format!("{}.{}", remembered.last_schema, remembered.last_name);
        alterations.push(Alteration::TableRenamed { from });
    }
    let is_replaced = remembered.oid != Some(table.oid);
    if is_replaced || !has_key(&table, &remembered.columns) {
        remembered.columns = RememberedColumns::in_table(tx, remembered.id, table.oid)?;
        alterations.push(if is_replaced {
            Alteration::Replaced
        } else {
            Alteration::ChangesUnrecorded
        });
    } else if !remembered.has_same_triggers {
        alterations.push(what_triggers_missed(tx, remembered.id)?);
    }
    // A new table's columns differ in ways that nobody chose.
    if !is_replaced {
        alterations.extend(column_changes(&table, &remembered.columns));
    }
    let lasting_names = names::assign(
        &mut table.columns,
        &remembered.columns,
        remembered.owned,
        alterations,
    );

    let mut relation = as_remembered(&remembered, table);
    relation.lasting_names = lasting_names;
    relation.findings = findings;
    if let Some(missing) = missing_column(&relation, &remembered) {
        relation.findings.obstacles.push(missing);
    } else {
        note_missing_parts(&mut relation, &remembered);
        let obstacle = obstacle_to_following(tx, &relation, remembered.id)?;
        relation.findings.obstacles.extend(obstacle);
    }
    Ok(relation)
}

pub(super) fn has_key(table: &CatalogTable, remembered: &RememberedColumns) -> bool {
    let mut key = remembered.key.iter();
    key.all(|number| number.is_some_and(|number| table.column_numbered(number).is_some()))
}

fn what_triggers_missed(tx: &mut Tx<'_>, table_id: i32) -> Result<Alteration> {
    let query = "select geobridge.has_gap(managed) from geobridge.managed_table as managed
        where id = $1";
    Ok(if tx.query_one(query, &[&table_id])?.get(0) {
        Alteration::ChangesUnrecorded
    } else {
        Alteration::TriggersMissing
    })
}

fn column_changes(table: &CatalogTable, remembered: &RememberedColumns) -> Vec<Alteration> {
    let mut changes = Vec::new();
    for (number, name) in remembered.names.iter() {
        if table.column_numbered(number).is_none() {
            let column = name.to_owned();
            changes.push(Alteration::ColumnDropped { column });
        }
    }
    for present in &table.columns {
        let name = &present.name;
        let Some(last_name) = remembered.names.get(present.number) else {
            let column = name.clone();
            changes.push(Alteration::ColumnAdded { column });
            continue;
        };
        if last_name != name {
            let (from, to) = (last_name.to_owned(), name.clone());
            changes.push(Alteration::ColumnRenamed { from, to });
        }
        if remembered.types.get(present.number) != Some(&present.noted_type) {
            let column = name.clone();
            changes.push(Alteration::ColumnRetyped { column });
        }
    }
    changes
}

/// The table, whose columns have their known names, as the managed one.
fn as_remembered(remembered: &RememberedTable, table: CatalogTable) -> Relation {
    let key = remembered.columns.key.iter().flatten();
    let key = key.filter_map(|number| table.column_numbered(*number));
    let identity = identity::from_columns(key.map(|column| column.known_as.clone()).collect());

    let mut relation = Relation::new(table, remembered.owned);
    relation.id = Some(remembered.id);
    relation.created_by = remembered.created_by;
    relation.home.clone_from(&remembered.home);
    relation.identity = identity;
    relation.know_as(remembered.known_as.clone());

    let former = &mut relation.table.other_names.former;
    former.clone_from(&remembered.former_names);
    former.push(remembered.last_name.clone());
    for column in &mut relation.table.columns {
        let mut columns = relation.catalog.columns.iter();
        if let Some(same) = columns.find(|other| other.known_as == column.name) {
            column.other_names.former = remembered.columns.names_of(same.number);
        }
    }
    relation
}

fn missing_column(relation: &Relation, remembered: &RememberedTable) -> Option<Obstacle> {
    if !has_key(&relation.catalog, &remembered.columns) {
        let key = remembered.key_names.join(", ");
        return Some(Obstacle::KeyMissing { key });
    }
    let mut own = OWN_COLUMNS.into_iter().filter(|_| remembered.owned);
    let column = own.find(|name| relation.column(name).is_none())?;
    Some(Obstacle::OwnColumnMissing { column })
}

/// Notes what the table must be given again, beside its recording triggers.
fn note_missing_parts(relation: &mut Relation, remembered: &RememberedTable) {
    let mut needed_triggers = Vec::new();
    if relation.table.owned {
        needed_triggers.push("geobridge_identity".to_owned());
    }
    if relation.has_source_columns() {
        needed_triggers.push("geobridge_copy".to_owned());
    }
    needed_triggers.retain(|name| !remembered.triggers.contains(name));
    let needs_repairs = !repairs::needed(relation).is_empty();

    let findings = &mut relation.findings;
    if !needed_triggers.is_empty() && !needs_triggers(findings) {
        findings.alterations.push(Alteration::TriggersMissing);
    }
    if needs_repairs {
        findings.alterations.push(Alteration::LayoutChanged);
    }
}

pub(super) fn needs_triggers(findings: &Findings) -> bool {
    findings.has_gap() || findings.alterations.contains(&Alteration::TriggersMissing)
}

fn obstacle_to_following(
    tx: &mut Tx<'_>,
    relation: &Relation,
    table_id: i32,
) -> Result<Option<Obstacle>> {
    let findings = &relation.findings;
    let needs_repairs = findings.alterations.contains(&Alteration::LayoutChanged);
    if !needs_repairs && !needs_triggers(findings) {
        return Ok(None);
    }
    let rights = tx.query_one(statement!("alterations/rights"), &[&relation.catalog.oid])?;
    if let Some(partition) = rights.get("foreign_part") {
        return Ok(Some(Obstacle::ForeignPartition { partition }));
    }
    if needs_repairs && !rights.get::<_, bool>("is_owner") {
        return Ok(Some(Obstacle::NotOwner));
    }
    if let Some(part) = rights.get("without_right") {
        return Ok(Some(Obstacle::NoRightToAddTriggers { part }));
    }
    if let Some(key) = repeated_key(tx, relation)? {
        return Ok(Some(Obstacle::KeyRepeated { key }));
    }
    if findings.has_gap() {
        return renumbered_features(tx, relation, table_id);
    }
    Ok(None)
}

pub(super) fn repeated_key(tx: &mut Tx<'_>, relation: &Relation) -> Result<Option<String>> {
    let identity = IdentitySql::of_table(relation);
    if relation.catalog.is_unique(&identity.numbers()) {
        return Ok(None);
    }
    let query = statement!(
        "alterations/repeated_key",
        table = relation.name(),
        row = ROW,
        key = identity.history_key(ROW),
        columns = sql::list(identity.values(ROW)),
    );
    Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
}

/// In a user's own table, only its key ties a row to the identifier that files know it by.
pub(super) fn renumbered_features(
    tx: &mut Tx<'_>,
    relation: &Relation,
    table_id: i32,
) -> Result<Option<Obstacle>> {
    if relation.has_source_columns() {
        return Ok(None);
    }
    let identity = IdentitySql::of_table(relation);
    let mut key_columns = identity.names().filter_map(|name| relation.column(name));
    let query = statement!(
        "alterations/lost_side_rows",
        table = relation.name(),
        row = ROW,
        key = identity.history_key(ROW),
        numbers_its_rows = key_columns.any(|column| column.default_sql.is_some()),
    );
    let count = sql::count(&tx.query_one(&query, &[&table_id])?, 0)?;
    Ok((count > 0).then_some(Obstacle::FeaturesRenumbered { count, table_id }))
}
