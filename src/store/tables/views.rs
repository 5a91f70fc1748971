//! The views that draw a table's labels and dimensions, and those that a conversion table asks for.

use std::fmt::Write;

use crate::failure::{Failure, Result};
use crate::store::Tx;
use crate::store::catalog::Relation;
use crate::store::untyped::{self as sql, Ident, Literal, statement};
use crate::table::{Holds, Layout};

/// Marks the views that geobridge may replace.
const MARK: &str = "Made by geobridge from";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Drawn {
    Labels,
    Dimensions,
}

impl Drawn {
    fn view(self, relation: &Relation) -> String {
        let suffix = if self == Self::Labels {
            "labels"
        } else {
            "dimensions"
        };
        sql::qualified(
            &relation.schema,
            &format!("{}_{suffix}", relation.table.name),
        )
    }
}

/// The grants and the comment of a view, if it exists.
fn inspect(tx: &mut Tx<'_>, view: &str) -> Result<Option<(String, String)>> {
    let row = tx.query_opt(statement!("view_grants"), &[&view])?;
    Ok(row.map(|row| {
        (
            row.get(0),
            row.get::<_, Option<String>>(1).unwrap_or_default(),
        )
    }))
}

/// Creates the views that the layout's rows need, or extends them to new geometry columns.
pub fn create_views(tx: &mut Tx<'_>, relation: &Relation, layout: &Layout) -> Result<()> {
    for (is_needed, drawn) in [
        (layout.has_labels, Drawn::Labels),
        (layout.has_dimensions, Drawn::Dimensions),
    ] {
        let is_outdated =
            |(_, old): (String, String)| old.starts_with(MARK) && old != comment(relation);
        if is_needed && inspect(tx, &drawn.view(relation))?.is_none_or(is_outdated) {
            create_view(tx, relation, layout, drawn)?;
        }
    }
    Ok(())
}

fn geometries(relation: &Relation) -> impl Iterator<Item = (&str, i32)> {
    relation
        .table
        .columns
        .iter()
        .filter_map(|column| match column.holds {
            Holds::Geometry { srid, .. } => Some((column.name.as_str(), srid.unwrap_or(0))),
            Holds::Value { .. } => None,
        })
}

fn comment(relation: &Relation) -> String {
    format!(
        "{MARK} {}",
        sql::list(geometries(relation).map(|(name, _)| name))
    )
}

/// The column that holds the text of a geometry column's first label.
fn label_text<'a>(layout: &'a Layout, geometry: &str) -> Option<&'a str> {
    let (_, text) = layout
        .label_texts
        .iter()
        .find(|(column, _)| layout.columns[*column].name == geometry)?;
    Some(&layout.columns[*text].name)
}

fn create_view(tx: &mut Tx<'_>, relation: &Relation, layout: &Layout, drawn: Drawn) -> Result<()> {
    let Some((_, srid)) = geometries(relation).next() else {
        return Ok(());
    };
    let of_column = |(column, column_srid): (&str, i32)| {
        let text = label_text(layout, column);
        let (rows, name) = (drawn_rows(relation, column, text), Literal(column));
        match drawn {
            Drawn::Dimensions => statement!(
                "dimensions_of_column",
                rows = rows,
                name = name,
                srid = srid
            ),
            Drawn::Labels => statement!(
                "labels_of_column",
                rows = rows,
                name = name,
                srid = srid,
                column_srid = column_srid,
                first_text = if text.is_some() {
                    r#"t."$text""#
                } else {
                    "label->>'text'"
                },
                unkept = if text.is_some() {
                    r#"'[{"part": 0, "angle": 0}]'"#
                } else {
                    "null"
                },
            ),
        }
    };
    let drawings = sql::joined(geometries(relation).map(of_column), " union all ");
    let view = drawn.view(relation);
    Ok(tx.batch_execute(&format!(
        "create or replace view {view} as select row_number() over () as id, * from ({drawings}) as drawn
        where text is not null and geom is not null; comment on view {view} is {}",
        Literal(&comment(relation))
    ))?)
}

fn drawn_rows(relation: &Relation, column: &str, text: Option<&str>) -> String {
    let fid = match relation.row_key().as_slice() {
        [only] => format!("t.{}", Ident(only)),
        _ => format!("{}::text", relation.key_sql()),
    };
    let (detail, kept) = if relation.table.owned {
        ("t.detail", String::new())
    } else {
        let (id, key) = (relation.id.unwrap_or(0), relation.key_sql());
        (
            "k.detail",
            format!("left join geobridge.kept as k on k.table_id = {id} and k.key = {key}"),
        )
    };
    statement!(
        "drawn_rows",
        fid = fid,
        column = Ident(column),
        text = text.map_or_else(|| "null".to_owned(), |text| format!("t.{}", Ident(text))),
        detail = detail,
        table = relation.name(),
        kept = kept,
    )
}

/// Drops geobridge's own among these views, and returns the statements that create them again.
/// The others, and those that others depend on, stay.
pub(super) fn drop_own(tx: &mut Tx<'_>, views: &[String]) -> Result<String> {
    let mut restore = String::new();
    for view in views {
        let Some((grants, comment)) =
            inspect(tx, view)?.filter(|(_, comment)| comment.starts_with(MARK))
        else {
            continue;
        };
        if dependents(tx, view, None)?.is_empty() {
            let query: String = tx
                .query_one("select pg_get_viewdef(to_regclass($1))", &[view])?
                .get(0);
            tx.batch_execute(&format!("drop view {view}"))?;
            let _ = write!(
                restore,
                "create view {view} as {query} comment on view {view} is {}; {grants}",
                Literal(&comment)
            );
        }
    }
    Ok(restore)
}

/// The views that use these columns of a table or view, or any of its columns.
pub(super) fn dependents(
    tx: &mut Tx<'_>,
    relation: &str,
    columns: Option<&[&str]>,
) -> Result<Vec<String>> {
    Ok(tx
        .query(statement!("dependent_views"), &[&relation, &columns])?
        .iter()
        .map(|row| row.get(0))
        .collect())
}

/// Creates the mapping's views that are missing. `{schema}` in one stands for the schema.
pub fn create_mapping_views(
    tx: &mut Tx<'_>,
    schema: &str,
    views: &indexmap::IndexMap<String, String>,
) -> Result<()> {
    for (name, query) in views {
        let view = sql::qualified(schema, name);
        if inspect(tx, &view)?.is_none() {
            let query = sql::fill(query, &[("schema", &Ident(schema))]);
            tx.execute(&format!("create view {view} as {query}"), &[])
                .map_err(|error| match Failure::from(error) {
                    Failure::Usage(why) => {
                        Failure::Usage(format!("view {name} of the conversion table: {why}"))
                    }
                    other => other,
                })?;
            tx.batch_execute(&format!(
                "comment on view {view} is '{MARK} the conversion table'"
            ))?;
        }
    }
    Ok(())
}
