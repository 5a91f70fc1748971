//! Selecting rows of a table, and streaming them out.
//!
//! A [`Scan`] reads the rows that a [`Filter`] selects, as the columns of one layout and in one
//! coordinate system. [`Rows`] says whether their present states are wanted, their changes, or
//! those of a check-out. The server does the selecting and reprojecting, and sends the rows by
//! binary COPY, so memory does not grow with the table.

mod fields;
mod filter;
mod geometry;
mod identifiers;
pub mod probe;

pub use fields::Losses;
pub(super) use fields::change_sql;
pub use filter::{Filter, Keys};
pub use identifiers::{IdentifiedRows, Namespace, shared_identifier};

use fields::Projection;
use geometry::GeometrySql;

use super::Relation;
use super::copy::copy_out;
use super::feeds::{TableDifference, Window};
use super::identity::IdentitySql;
use super::sql::{self, Alias, Sql, sql, statement};
use super::{ManagedTable, Tx, feature_rows, history};
use crate::failure::Result;
use crate::model::{Change, Text};
use crate::table::{Layout, Row};

/// What a scan's SQL calls a row. Feeds and check-outs take its state, which settles the name.
pub(super) const ROW: Alias = history::STATE_ROW;

/// Which states of the selected rows are wanted.
#[derive(Debug, Clone, Copy)]
pub enum Rows<'a> {
    Present,
    /// The features that left the selection in the window, as they were.
    Gone(&'a Window),
    /// The features that entered the selection in the window, or changed.
    Changed(&'a Window),
    /// The writable or the read-only features of a check-out, whatever the filter says.
    CheckedOut {
        checkout: i32,
        writable: bool,
    },
    /// The same in the states that are stored with the check-out, if it has those.
    AsCheckedOut {
        checkout: i32,
        writable: bool,
    },
}

/// One query of a scan.
pub(super) struct ScanQuery {
    /// A row's change, as [`change_sql`] spells it.
    pub change: Sql,
    /// What follows `from`, with any `where`. It calls each row [`ROW`].
    pub from: Sql,
}

impl ScanQuery {
    /// For rows that all have the same change.
    pub fn new(change: Change, from: Sql) -> Self {
        let change = change_sql(change);
        Self { change, from }
    }
}

pub struct Scan<'a> {
    pub relation: &'a Relation,
    pub layout: &'a Layout,
    pub filter: &'a Filter,
    /// The system in which geometries are wanted.
    pub srid: i32,
    /// Arcs are no arcs in degrees, so they become straight segments before they are reprojected
    /// there.
    pub stroke: bool,
}

impl Scan<'_> {
    /// Gives each row to `take`, in an order that depends on the data alone.
    pub fn run(
        &self,
        tx: &mut Tx<'_>,
        rows: Rows<'_>,
        mut take: impl FnMut(Row, Losses) -> Result<()>,
    ) -> Result<()> {
        let columns = self.relation.columns_of(self.layout)?;
        let projection = Projection {
            srid: self.srid,
            stroke: self.stroke,
        };
        let fields = fields::select_list(&columns, projection);
        let order = self.order();
        for ScanQuery { change, from } in self.queries(tx, rows)? {
            let query = sql!(
                "select {change}, {fields} from {from} order by {order}",
                change,
                fields,
                from,
                order,
            );
            copy_out(tx, &query, |fields| {
                let (row, losses) = fields::read_row(fields, &columns)?;
                take(row, losses)
            })?;
        }
        Ok(())
    }

    /// The distinct values of a column among the selected rows.
    pub fn distinct(&self, tx: &mut Tx<'_>, column: &str) -> Result<Vec<Text>> {
        let query = sql!(
            r#"select distinct {value}::text collate "C" from {selected} as {row} order by 1"#,
            value = self.relation.value(ROW, column),
            selected = self.selected(),
            row = ROW,
        );
        let rows = tx.query(&query, &[])?;
        let values = rows.iter().filter_map(|row| row.get::<_, Option<&str>>(0));
        Ok(values.map(Text::from).collect())
    }

    /// The sources of the selected rows. An index tells at once if the table has only one.
    pub fn sources_present(&self, tx: &mut Tx<'_>) -> Result<Vec<Text>> {
        if self.relation.table.owned && self.filter.source.is_none() {
            let table = self.relation.name();
            let source = self.relation.ident("source");
            let query = sql!(
                "select min({source}), max({source}) from {table}",
                source,
                table
            );
            let row = tx.query_one(&query, &[])?;
            let first: Option<&str> = row.get(0);
            let last: Option<&str> = row.get(1);
            if first == last {
                return Ok(first.map(Text::from).into_iter().collect());
            }
        }
        self.distinct(tx, feature_rows::SOURCE)
    }

    /// The table's own system, if the layout has a geometry.
    pub fn table_srid(&self, tx: &mut Tx<'_>) -> Result<Option<i32>> {
        probe::table_srid(tx, self.relation, self.layout)
    }

    pub(super) fn queries(&self, tx: &mut Tx<'_>, rows: Rows<'_>) -> Result<Vec<ScanQuery>> {
        let query = match rows {
            Rows::Present => Some(self.present_rows(Change::Replace)),
            Rows::Gone(window) => TableDifference { window, scan: self }.gone(),
            Rows::Changed(window) => return TableDifference { window, scan: self }.changed(tx),
            Rows::CheckedOut { checkout, writable } => self.checked_out_rows(checkout, writable),
            Rows::AsCheckedOut { checkout, writable } => self.first_states(checkout, writable),
        };
        Ok(query.into_iter().collect())
    }

    /// All the selected rows, as this change.
    pub(super) fn present_rows(&self, change: Change) -> ScanQuery {
        let from = sql!("{selected} as {row}", selected = self.selected(), row = ROW);
        ScanQuery::new(change, from)
    }

    /// A table that is not managed has none.
    fn checked_out_rows(&self, checkout: i32, writable: bool) -> Option<ScanQuery> {
        let table = ManagedTable::of(self.relation)?;
        let identity = IdentitySql::of_table(&table);
        let from = statement!(
            "scan/checked_out_rows",
            rows = feature_rows::all(&table),
            row = ROW,
            has_feature_key = identity.has_history_key(ROW, &sql!("feature.key")),
            checkout,
            table_id = table.id(),
            writable,
            is_of_rule = self.is_of_rule(),
        );
        Some(ScanQuery::new(Change::Replace, from))
    }

    fn first_states(&self, checkout: i32, writable: bool) -> Option<ScanQuery> {
        let from = statement!(
            "scan/first_states",
            row_of_state = feature_rows::of_state(self.relation, &sql!("feature.base"), None),
            row = ROW,
            checkout,
            table_id = self.relation.id?,
            writable,
            is_of_rule = self.is_of_rule(),
        );
        Some(ScanQuery::new(Change::Replace, from))
    }

    /// By the key or, in a table without one, by all the values.
    fn order(&self) -> Sql {
        let identity = IdentitySql::of_row(self.relation);
        if identity.is_empty() {
            return sql!(r#"row({row}.*)::text collate "C""#, row = ROW);
        }
        sql::list(identity.values(ROW))
    }

    /// A subquery of the selected rows, with the columns of [`feature_rows`].
    pub(super) fn selected(&self) -> Sql {
        let condition = self.filter.condition_sql();
        self.selected_among(&feature_rows::matching(self.relation, condition.as_ref()))
    }

    /// Like [`Self::selected`], for the one row that has this state in the history.
    pub(super) fn selected_state(&self, state: &Sql) -> Sql {
        let condition = self.filter.condition_sql();
        let row = feature_rows::of_state(self.relation, state, condition.as_ref());
        self.selected_among(&row)
    }

    fn selected_among(&self, rows: &Sql) -> Sql {
        let mut conditions = vec![self.is_of_rule()];
        conditions.extend(self.filter.keys.test(&self.key_values()));
        conditions.extend(self.filter.tests(&self.geometries(), self.srid));
        sql!(
            "(select * from {rows} as {row} where {conditions})",
            rows,
            row = ROW,
            conditions = sql::all(conditions),
        )
    }

    /// Whether the row has the constants of the layout's rule, and not those of a rule that comes
    /// before it.
    fn is_of_rule(&self) -> Sql {
        let mut conditions = Vec::new();
        for (column, value) in &self.layout.constants {
            conditions.push(self.has_value(&self.layout.columns[*column].name, value));
        }
        for constants in &self.layout.unless {
            let tests = constants
                .iter()
                .map(|(name, value)| self.has_value(name, value));
            let is_theirs = sql::all(tests);
            conditions.push(sql!("({is_theirs}) is not true", is_theirs));
        }
        sql::all(conditions)
    }

    /// The row's values in the key columns of the layout, and in those of the history.
    fn key_values(&self) -> Vec<Sql> {
        let names = self.layout.key_names();
        let mut values: Vec<Sql> = names.map(|name| self.relation.value(ROW, name)).collect();
        if !self.relation.table.owned {
            values.extend(IdentitySql::of_table(self.relation).values(ROW));
        }
        values
    }

    fn has_value(&self, column: &str, value: &str) -> Sql {
        ROW.has_value(self.relation.present_name(column), value)
    }

    /// The row's geometries that the layout has columns for.
    pub(super) fn geometries(&self) -> Vec<GeometrySql> {
        let places = self.layout.geometry_columns();
        let names = places.map(|place| &self.layout.columns[place].name);
        let columns = names.filter_map(|name| self.relation.column(name));
        columns.map(GeometrySql::of).collect()
    }
}

/// Keeps the tables from being rewritten or emptied, which a snapshot would not be shielded from.
/// It takes no snapshot itself.
pub fn hold_still(tx: &mut Tx<'_>, relations: &[&Relation]) -> Result<()> {
    let tables = relations.iter().filter(|relation| !relation.is_view());
    let tables: Vec<Sql> = tables.map(|relation| relation.name()).collect();
    if tables.is_empty() {
        return Ok(());
    }
    let tables = sql::list(tables);
    Ok(tx.batch_execute(&sql!("lock table {tables} in access share mode", tables))?)
}
