//! The SQL that reads any table alike.
//!
//! A table of geobridge's making has columns for each feature's source, identifier and detail. A
//! user's own table gets no column, so there they are in a side table, `geobridge.kept`. The
//! subqueries here hide that difference: each has the table's columns, the three below, and
//! `$known`: whether the row came from a file, or has geobridge's own columns.

use super::Relation;
use super::identity::IdentitySql;
use super::sql::{Alias, Ident, Sql, sql, statement};
use crate::table::SOURCE_AND_ID;

pub const SOURCE: &str = "$source";
pub const SOURCE_ID: &str = "$id";
pub(super) const DETAIL: &str = "$detail";

/// As `sql/statements/feature_rows` calls the table's row and its row in the side table.
const ROW: Alias = Alias("own");
const SIDE_ROW: Alias = Alias("side");

/// A subquery of all the table's rows.
pub(super) fn all(relation: &Relation) -> Sql {
    matching(relation, None)
}

/// A subquery of the rows that meet a condition, which may call the table by its own name.
pub(super) fn matching(relation: &Relation, condition: Option<&Sql>) -> Sql {
    let is_side_row = match relation.id {
        Some(table_id) => {
            let key = IdentitySql::of_table(relation).history_key(ROW);
            sql!(
                "side.table_id = {table_id} and side.key = {key}",
                table_id,
                key
            )
        }
        None => sql!("false"),
    };
    let side_table = sql!("geobridge.kept as side on {is_side_row}", is_side_row);
    with_source_and_detail(relation, relation.name(), &side_table, condition)
}

/// Like [`matching`], for the one row whose state in the history is this JSON. There is no row if
/// that is null.
pub(super) fn of_state(relation: &Relation, state: &Sql, condition: Option<&Sql>) -> Sql {
    let table = relation.name();
    let row = statement!("feature_rows/row_of_state", table, state);
    let side_table = statement!("feature_rows/side_row_of_state", state);
    with_source_and_detail(relation, row, &side_table, condition)
}

fn with_source_and_detail(
    relation: &Relation,
    mut rows: Sql,
    side_table: &Sql,
    condition: Option<&Sql>,
) -> Sql {
    if let Some(condition) = condition {
        let table = Ident(relation.table.present_name());
        // The line break ends a comment that the condition may end in.
        rows = sql!(
            "(select * from {rows} as {table} where ({condition}\n))",
            rows,
            table,
            condition
        );
    }
    if relation.table.owned {
        return statement!(
            "feature_rows/of_created_table",
            rows,
            source = relation.ident("source"),
            source_id = relation.ident("source_id"),
            detail = relation.ident("detail"),
        );
    }
    let [source, source_id] = SOURCE_AND_ID.map(|name| {
        if relation.has_source_columns() {
            relation.value(ROW, name)
        } else {
            SIDE_ROW.column(name)
        }
    });
    statement!(
        "feature_rows/of_users_table",
        rows,
        side_table,
        source,
        source_id,
        local_id = local_id(relation),
    )
}

/// The identifier of a row that no file has named. Its prefix tells this office's from another's.
fn local_id(relation: &Relation) -> Sql {
    let identity = IdentitySql::of_table(relation);
    if identity.is_empty() {
        return sql!("''");
    }
    sql!(
        "(select local_prefix from geobridge.installation) || array_to_string({key}, '-')",
        key = identity.history_key(ROW)
    )
}
