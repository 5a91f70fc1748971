//! Whether rows that are different features would go out under one identifier.

use super::Scan;
use crate::failure::Result;
use crate::store::Tx;
use crate::store::untyped::{self as sql, Ident, Literal, statement};
use crate::table::generated_id;

/// Among which rows identifiers must differ.
#[derive(Debug, Clone, Copy)]
pub enum Namespace<'a> {
    Named(&'a str),
    /// Those that have the same value in this column.
    ByColumn(&'a str),
}

/// An identifier that rows of one namespace have from two scopes, if there is one. A scope is a
/// source, and the number that comes with a scan.
pub fn shared_identifier(
    tx: &mut Tx<'_>,
    scans: &[(Scan<'_>, Namespace<'_>, usize)],
) -> Result<Option<String>> {
    let rows = scans.iter().map(|(scan, namespace, scope)| {
        let space = match namespace {
            Namespace::Named(name) => Literal(name).to_string(),
            Namespace::ByColumn(column) => format!("{}::text", Ident(column)),
        };
        format!(
            r#"select {space} as space, "$id" as id, "$source" || ' {scope}' as scope from {} as t"#,
            scan.selected(None)
        )
    });
    let query = statement!(
        "shared_identifier",
        suffix = Literal(generated_id::SUFFIX_PATTERN),
        rows = sql::joined(rows, " union all ")
    );
    Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
}
