//! Whether rows that are different features would go out under one identifier.
//!
//! An identifier is unique only within its *scope*: its source and, for some formats, its table. A
//! file has one *namespace* for all its features, or one for each class. So two features merge if
//! they have one identifier and one namespace, and come from two scopes.

use super::{ROW, Scan};
use crate::failure::Result;
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{Tx, feature_rows};
use crate::table::generated_id;

/// Among which rows of a file identifiers must differ.
#[derive(Debug, Clone, Copy)]
pub enum Namespace<'a> {
    Named(&'a str),
    /// Those that have the same value in this column.
    ByColumn(&'a str),
}

/// The rows of one scan, with where their identifiers come from and go to.
pub struct IdentifiedRows<'a> {
    pub scan: Scan<'a>,
    pub namespace: Namespace<'a>,
    /// Equal for the scans whose rows of one source have one scope.
    pub table_number: usize,
}

impl IdentifiedRows<'_> {
    fn query(&self) -> Sql {
        let space = match self.namespace {
            Namespace::Named(name) => sql!("{name}", name = Literal(name)),
            Namespace::ByColumn(column) => sql!(
                "{class}::text",
                class = self.scan.relation.value(ROW, column)
            ),
        };
        sql!(
            "select {space} as space, {id} as id, {source} || ' {table_number}' as scope
            from {selected} as {row}",
            space,
            id = ROW.column(feature_rows::SOURCE_ID),
            source = ROW.column(feature_rows::SOURCE),
            table_number = self.table_number,
            selected = self.scan.selected(),
            row = ROW,
        )
    }
}

/// An identifier that rows of one namespace have from two scopes, if there is one.
pub fn shared_identifier(tx: &mut Tx<'_>, scans: &[IdentifiedRows<'_>]) -> Result<Option<String>> {
    let query = statement!(
        "scan/shared_identifier",
        suffix = Literal(generated_id::SUFFIX_PATTERN),
        rows = sql::joined(scans.iter().map(IdentifiedRows::query), " union all "),
    );
    Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
}
