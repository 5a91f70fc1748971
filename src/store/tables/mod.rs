//! Creating tables, fitting them to a file, and starting their history.
//!
//! A new table is [`create`]d bare, filled, and only then given its indexes by [`complete`]. A
//! table that exists is [`fit`]ted: it gets the columns that it lacks, and those that are too
//! narrow for the file widen. From [`manage`] on, triggers record its changes. All of it happens in
//! the delivery's transaction, so a refused file leaves no table behind.

mod drawings;
mod views;
mod widen;

pub use super::catalog::reload;
pub use drawings::create_views;
pub use views::create_mapping_views;
pub(super) use views::mapping_view_query;

use super::catalog::{Relation, type_sql};
use super::identity::{self, IdentitySql};
use super::sql::{self, Ident, Literal, Sql, sql, statement};
use super::{ManagedTable, Tx};
use crate::failure::{Failure, Result};
use crate::model::Spelling;
use crate::model::catalogue::tables::name_taken;
use crate::table::{Column, Holds, Identity, Layout, SOURCE_AND_ID};

/// Creates the bare table. [`complete`] follows, once its first rows are in.
pub fn create(tx: &mut Tx<'_>, schema: &str, layout: &Layout, srid: i32) -> Result<Relation> {
    let table = sql::qualified(schema, &layout.table);
    if !schema_exists(tx, schema)? {
        tx.batch_execute(&sql!("create schema {schema}", schema = Ident(schema)))?;
    } else if is_name_taken(tx, &table)? {
        return Err(name_taken(table.as_str()).into());
    }
    let mut columns: Vec<&Column> = layout.columns.iter().collect();
    columns.sort_by_key(|column| column.holds.is_geometry());
    let further_columns = sql::further(columns.iter().map(|column| definition(column, srid)));
    let mut statements = vec![statement!("tables/create", table, further_columns)];
    if let Some(comment) = &layout.comment {
        let comment = Literal(comment);
        statements.push(sql!(
            "comment on table {table} is {comment};",
            table,
            comment
        ));
    }
    statements.push(column_comments(&table, &columns));
    tx.batch_execute(&sql::joined(statements, " "))?;
    reload(tx, schema, &layout.table)
}

fn schema_exists(tx: &mut Tx<'_>, schema: &str) -> Result<bool> {
    let rows = tx.query("select from pg_namespace where nspname = $1", &[&schema])?;
    Ok(!rows.is_empty())
}

fn is_name_taken(tx: &mut Tx<'_>, table: &Sql) -> Result<bool> {
    let row = tx.query_one("select to_regclass($1) is not null", &[&table.as_str()])?;
    Ok(row.get(0))
}

/// Gives a new table its indexes. Building them after the first rows is several times faster.
pub fn complete(tx: &mut Tx<'_>, relation: &Relation, layout: &Layout) -> Result<()> {
    let table = relation.name();
    let unique = unique_columns(relation, layout);
    let mut statements = vec![sql!(
        "alter table {table} add primary key (fid), add unique ({unique});",
        table,
        unique
    )];
    if !layout.identity.is_source_id() {
        // Links find their targets by it.
        statements.push(sql!("create index on {table} (source_id);", table));
    }
    statements.push(sql!("create index on {table} (source);", table));
    let columns: Vec<&Column> = layout.columns.iter().collect();
    statements.push(spatial_indexes(&table, &columns));
    Ok(tx.batch_execute(&sql::joined(statements, " "))?)
}

/// The columns of the index that keeps a new table from having a feature twice.
fn unique_columns(relation: &Relation, layout: &Layout) -> Sql {
    if !layout.identity.is_source_id() {
        return IdentitySql::of_layout(relation, layout).column_list();
    }
    // Identifiers differ early, so they sort three times faster in front. There a link finds them
    // too.
    sql::list(SOURCE_AND_ID.into_iter().rev().map(Ident))
}

/// Statistics from a small sample, which serve until autovacuum takes a full one.
pub fn analyze(tx: &mut Tx<'_>, relation: &Relation) -> Result<()> {
    let analyze = sql!(
        "set local default_statistics_target = 10; analyze {table}",
        table = relation.name()
    );
    Ok(tx.batch_execute(&analyze)?)
}

/// Adds and widens columns until the table holds all that the layout needs.
pub fn fit(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    srid: i32,
    spelling: &Spelling,
) -> Result<Relation> {
    let widenings = widen::needed(tx, relation, layout, srid, spelling)?;
    let missing: Vec<&Column> = layout
        .columns
        .iter()
        .filter(|column| relation.column(&column.name).is_none())
        .collect();
    if widenings.is_empty() && missing.is_empty() {
        return Ok(relation.clone());
    }
    if !widenings.is_empty() {
        widen::apply(tx, relation, &widenings)?;
    }
    if !missing.is_empty() {
        add_columns(tx, &relation.name(), &missing, srid)?;
    }
    reload(tx, &relation.schema, &layout.table)
}

fn add_columns(tx: &mut Tx<'_>, table: &Sql, columns: &[&Column], srid: i32) -> Result<()> {
    let additions = columns
        .iter()
        .map(|column| sql!("add {column}", column = definition(column, srid)));
    let statements = sql!(
        "alter table {table} {additions}; {comments} {indexes}",
        table,
        additions = sql::list(additions),
        comments = column_comments(table, columns),
        indexes = spatial_indexes(table, columns),
    );
    Ok(tx.batch_execute(&statements)?)
}

/// A new column's name and type. A geometry for which the layout names no system gets `srid`.
fn definition(column: &Column, srid: i32) -> Sql {
    let mut holds = column.holds;
    if let Holds::Geometry { srid: own, .. } = &mut holds {
        own.get_or_insert(srid);
    }
    sql!(
        "{name} {sql_type}",
        name = Ident(&column.name),
        sql_type = type_sql(holds)
    )
}

fn column_comments(table: &Sql, columns: &[&Column]) -> Sql {
    let mut statements = Vec::new();
    for column in columns {
        if let Some(comment) = &column.comment {
            statements.push(sql!(
                "comment on column {table}.{column} is {comment};",
                table,
                column = Ident(&column.name),
                comment = Literal(comment),
            ));
        }
    }
    sql::joined(statements, " ")
}

fn spatial_indexes(table: &Sql, columns: &[&Column]) -> Sql {
    let mut statements = Vec::new();
    for column in columns {
        if column.holds.is_geometry() {
            statements.push(sql!(
                "create index on {table} using gist ({column});",
                table,
                column = Ident(&column.name),
            ));
        }
    }
    sql::joined(statements, " ")
}

/// Starts to record the table's changes, unless that has begun. `created_by` is the delivery that
/// made it.
pub fn manage(
    tx: &mut Tx<'_>,
    relation: &mut Relation,
    layout: &Layout,
    created_by: Option<i64>,
) -> Result<ManagedTable> {
    if let Some(managed) = ManagedTable::of(relation) {
        return Ok(managed);
    }
    if let Some(identity) = identity_under(relation, layout) {
        relation.identity = Some(identity);
    }
    let table = relation.name();
    let identity = IdentitySql::of_table(relation);
    if identity.is_empty() {
        return Err(Failure::Usage(format!(
            "{table} has no primary key; give it one, or name its `key` in the conversion table"
        )));
    }
    let key: Vec<&str> = identity.names().collect();
    let row = tx.query_one(
        "select geobridge.manage($1::text::regclass, $2, $3, $4)",
        &[&table.as_str(), &key, &relation.table.owned, &created_by],
    )?;
    Ok(ManagedTable::register(relation, row.get(0)))
}

/// The identity that a layout gives a table, in place of its primary key.
fn identity_under(relation: &Relation, layout: &Layout) -> Option<Identity<String>> {
    if !layout.identity.is_source_id() {
        let of_layout = IdentitySql::of_layout(relation, layout);
        return identity::from_columns(of_layout.names().map(str::to_owned).collect());
    }
    // Columns with these names serve only if the layout does not fill them with something else.
    let has_free_source_columns = SOURCE_AND_ID.iter().all(|name| {
        relation.column(name).is_some() && layout.columns.iter().all(|column| column.name != *name)
    });
    has_free_source_columns.then_some(Identity::SourceId)
}
