//! Creating tables, and fitting them to a file.
//!
//! A new table is [`create`]d bare, filled, and only then given its indexes by [`complete`]. A
//! table that exists is [`fit`]ted: it gets the columns that it lacks, and those that are too
//! narrow for the file widen. All of it happens in the delivery's transaction, so a refused file
//! leaves no table behind. From [`manage`] on, triggers record a table's changes.

mod drawings;
mod managing;
mod views;
mod widen;

pub use drawings::create_views;
pub(super) use drawings::outdate_views;
pub use managing::{has_new_names, hold, manage, remember_names};
pub use views::create_mapping_views;
pub(super) use views::mapping_view_query;

use super::catalog::{self, CatalogTable, type_sql};
use super::identity::IdentitySql;
use super::sql::{self, Ident, Literal, Sql, sql, statement};
use super::{Relation, Tx};
use crate::failure::{Failure, Result};
use crate::model::Spelling;
use crate::model::catalogue::tables::name_taken;
use crate::table::{Column, Holds, Layout, OtherNames};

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
    Ok(Relation::unmanaged(reload(tx, &table)?))
}

/// A table that this transaction has created or altered.
fn reload(tx: &mut Tx<'_>, table: &Sql) -> Result<CatalogTable> {
    catalog::of_table(tx, table)?
        .ok_or_else(|| Failure::Fault(format!("table {table} has just been dropped")))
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
    let unique = if layout.identity.is_source_id() {
        IdentitySql::of_table(relation).index_columns()
    } else {
        IdentitySql::of_layout(relation, layout).index_columns()
    };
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
    let missing = missing_columns(relation, layout);
    if widenings.is_empty() && missing.is_empty() {
        return Ok(relation.clone());
    }
    let table = relation.name();
    if !widenings.is_empty() {
        widen::apply(tx, relation, &widenings)?;
    }
    if !missing.is_empty() {
        add_columns(tx, &table, &missing.iter().collect::<Vec<_>>(), srid)?;
    }
    if let Some(table_id) = relation.id {
        // These changes are geobridge's own, and the next job must not take them for people's.
        tx.execute("select geobridge.follow($1)", &[&table_id])?;
    }
    Ok(relation.altered_to(reload(tx, &table)?, &missing))
}

/// The layout's columns that the table lacks. If another column has been renamed to the name of
/// one, it gets a number after that.
fn missing_columns(relation: &Relation, layout: &Layout) -> Vec<Column> {
    let mut missing = layout.columns.clone();
    missing.retain(|column| relation.column(&column.name).is_none());
    for column in &mut missing {
        if relation.has_column_called(&column.name) {
            let mut numbered = (2..).map(|number| format!("{}_{number}", column.name));
            column.other_names = OtherNames {
                present: numbered.find(|name| !relation.has_column_called(name)),
                former: Vec::new(),
            };
        }
    }
    missing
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
        name = Ident(column.present_name()),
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
                column = Ident(column.present_name()),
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
                column = Ident(column.present_name()),
            ));
        }
    }
    sql::joined(statements, " ")
}
