//! Views: those that a conversion table asks for, and telling geobridge's own from a user's.
//!
//! A view that geobridge made has a comment that starts with [`MARK`]. Only such a view is ever
//! replaced, or dropped and created again so that a column under it can widen.

use indexmap::IndexMap;

use crate::failure::{Failure, Result};
use crate::store::Tx;
use crate::store::sql::{self, Ident, Literal, Sql, sql, statement};

/// Marks the views that geobridge may replace.
pub(super) const MARK: &str = "Made by geobridge from";

/// What a view has beside its query.
pub(super) struct ExistingView {
    /// The statements that give it its grants again.
    grants: Sql,
    pub comment: String,
}

impl ExistingView {
    pub fn find(tx: &mut Tx<'_>, view: &Sql) -> Result<Option<Self>> {
        let row = tx.query_opt(statement!("tables/view_grants"), &[&view.as_str()])?;
        Ok(row.map(|row| Self {
            grants: Sql::from_server(row.get::<_, String>(0)),
            comment: row.get::<_, Option<String>>(1).unwrap_or_default(),
        }))
    }

    pub fn is_made_by_geobridge(&self) -> bool {
        self.comment.starts_with(MARK)
    }
}

/// Creates the conversion table's views that are missing.
pub fn create_mapping_views(
    tx: &mut Tx<'_>,
    schema: &str,
    views: &IndexMap<String, String>,
) -> Result<()> {
    let comment = format!("{MARK} the conversion table");
    for (name, query) in views {
        let view = sql::qualified(schema, name);
        if ExistingView::find(tx, &view)?.is_some() {
            continue;
        }
        let query = mapping_view_query(schema, query);
        // Unlike `batch_execute`, this runs one statement and no more.
        tx.execute(&sql!("create view {view} as {query}", view, query), &[])
            .map_err(|error| naming_the_view(name, error.into()))?;
        tx.batch_execute(&set_comment(&view, &comment))?;
    }
    Ok(())
}

/// The query of a view in a conversion table, where `{schema}` stands for the schema.
pub(in crate::store) fn mapping_view_query(schema: &str, query: &str) -> Sql {
    Sql::from_administrator(&query.replace("{schema}", &Ident(schema).to_string()))
}

fn naming_the_view(name: &str, failure: Failure) -> Failure {
    match failure {
        Failure::Usage(why) | Failure::Unforeseen(why) => {
            Failure::Usage(format!("view {name} of the conversion table: {why}"))
        }
        other => other,
    }
}

pub(super) fn set_comment(view: &Sql, comment: &str) -> Sql {
    let comment = Literal(comment);
    sql!("comment on view {view} is {comment};", view, comment)
}

/// Drops geobridge's own among these views, and returns the statements that create them again.
/// The others, and those that others depend on, stay.
pub(super) fn drop_own(tx: &mut Tx<'_>, views: &[Sql]) -> Result<Sql> {
    let mut restorations = Vec::new();
    for view in views {
        let Some(existing) = ExistingView::find(tx, view)? else {
            continue;
        };
        if !existing.is_made_by_geobridge() || !dependents(tx, view, None)?.is_empty() {
            continue;
        }
        let row = tx.query_one("select pg_get_viewdef(to_regclass($1))", &[&view.as_str()])?;
        tx.batch_execute(&sql!("drop view {view}", view))?;
        // The server ends the query with a semicolon.
        restorations.push(sql!(
            "create view {view} as {query} {comment} {grants}",
            view,
            query = Sql::from_server(row.get::<_, String>(0)),
            comment = set_comment(view, &existing.comment),
            grants = existing.grants,
        ));
    }
    Ok(sql::joined(restorations, " "))
}

/// The views that use these columns of a table or view, or any of its columns.
pub(super) fn dependents(
    tx: &mut Tx<'_>,
    relation: &Sql,
    columns: Option<&[&str]>,
) -> Result<Vec<Sql>> {
    let query = statement!("tables/dependent_views");
    let rows = tx.query(query, &[&relation.as_str(), &columns])?;
    let names = rows.iter().map(|row| row.get::<_, String>(0));
    Ok(names.map(Sql::from_server).collect())
}
