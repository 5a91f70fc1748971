//! Selecting rows of a table, and streaming them out.

mod fields;
mod filter;
mod identifiers;

pub use fields::Losses;
pub use filter::Filter;
pub use identifiers::{Namespace, shared_identifier};

use super::Tx;
use super::catalog::{Relation, SqlColumn};
use super::copy::copy_out;
use super::feeds::Window;
use super::untyped::{self as sql, Ident, statement};
use crate::failure::Result;
use crate::model::{Position, Text};
use crate::table::{Holds, Layout, Row};

/// Which states of the selected rows are wanted.
#[derive(Debug, Clone, Copy)]
pub enum Rows<'a> {
    Present,
    /// The features that left the selection in the window, as they were.
    Gone(&'a Window),
    /// The features that entered the selection in the window, or changed.
    Changed(&'a Window),
    CheckedOut {
        checkout: i32,
        writable: bool,
    },
}

/// One query of a scan: the SQL of where its rows `t` come from, and of their change.
pub(super) struct Origin {
    change: String,
    from: String,
}

impl Origin {
    pub const REPLACE: &str = "'r'";
    pub const UPSERT: &str = "'?'";
    pub const INSERT: &str = "'i'";
    pub const UPDATE: &str = "'u'";
    pub const DELETE: &str = "'d'";

    pub fn new(change: &str, from: String) -> Self {
        Self {
            change: change.to_owned(),
            from,
        }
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
        let fields = self.fields(&columns);
        let order = match self.relation.row_key().as_slice() {
            [] => r#"row(t.*)::text collate "C""#.to_owned(),
            key => sql::list(key.iter().map(|name| format!("t.{}", Ident(name)))),
        };
        for Origin { change, from } in self.origins(tx, rows)? {
            copy_out(
                tx,
                &format!("select {change}, {fields} from {from} order by {order}"),
                |fields| {
                    let (row, losses) = fields::read_row(fields, &columns)?;
                    take(row, losses)
                },
            )?;
        }
        Ok(())
    }

    fn origins(&self, tx: &mut Tx<'_>, rows: Rows<'_>) -> Result<Vec<Origin>> {
        let from = match rows {
            Rows::Gone(window) => return Ok(window.gone(self).into_iter().collect()),
            Rows::Changed(window) => return window.changed(tx, self),
            Rows::Present => format!("{} as t", self.selected(None)),
            Rows::CheckedOut { checkout, writable } => format!(
                "geobridge.checkout_feature as c join {} as t on {}
                where c.checkout = {checkout} and c.table_id = {} and c.writable = {writable} and {}",
                self.relation.rows(None),
                self.relation.has_key("c.key"),
                self.relation.id.unwrap_or(0),
                self.is_of_rule()
            ),
        };
        Ok(vec![Origin::new(Origin::REPLACE, from)])
    }

    /// The distinct values of a column, or of `$source`, among the selected rows.
    pub fn distinct(&self, tx: &mut Tx<'_>, column: &str) -> Result<Vec<Text>> {
        let query = format!(
            r#"select distinct t.{}::text collate "C" from {} as t order by 1"#,
            Ident(column),
            self.selected(None)
        );
        Ok(tx
            .query(&query, &[])?
            .iter()
            .filter_map(|row| row.get::<_, Option<&str>>(0).map(Text::from))
            .collect())
    }

    /// The sources of the selected rows. An index tells at once if the table has only one.
    pub fn sources_present(&self, tx: &mut Tx<'_>) -> Result<Vec<Text>> {
        if self.relation.table.owned && self.filter.source.is_none() {
            let row = tx.query_one(
                &format!(
                    "select min(source), max(source) from {}",
                    self.relation.name()
                ),
                &[],
            )?;
            let (first, last): (Option<&str>, Option<&str>) = (row.get(0), row.get(1));
            if first == last {
                return Ok(first.map(Text::from).into_iter().collect());
            }
        }
        self.distinct(tx, "$source")
    }

    /// The table that a link column refers to: its foreign key's, or else the one that has its
    /// identifiers.
    pub fn link_table(
        &self,
        tx: &mut Tx<'_>,
        column: &str,
        candidates: &[&Relation],
    ) -> Result<Option<Text>> {
        let table = self.relation.name();
        if let Some(row) =
            tx.query_opt(statement!("foreign_key_table"), &[&table.as_str(), &column])?
        {
            return Ok(Some(row.get::<_, &str>(0).into()));
        }
        let ids = format!("select unnest(array[{}])::text from {table}", Ident(column));
        let mut holders = Vec::new();
        for candidate in candidates {
            let query = format!(
                r#"select from {} as t where t."$id" in ({ids}) limit 1"#,
                candidate.rows(None)
            );
            if tx.query_opt(&query, &[])?.is_some() {
                holders.push(Text::new(&candidate.table.name));
            }
        }
        holders.dedup();
        Ok(holders.pop().filter(|_| holders.is_empty()))
    }

    /// Where one of the table's geometries lies in a system.
    pub fn some_position(&self, tx: &mut Tx<'_>, srid: i32) -> Result<Option<Position>> {
        let Some(column) = self.layout.geometry_columns().next() else {
            return Ok(None);
        };
        let geometry = format!("t.{}::geometry", Ident(&self.layout.columns[column].name));
        let query = format!(
            "select st_x(place), st_y(place) from {} as t, st_transform(st_centroid(st_envelope({geometry})), {srid}) as place
            where not st_isempty(place) limit 1",
            self.relation.name()
        );
        Ok(tx
            .query_opt(&query, &[])?
            .map(|row| Position::new(row.get(0), row.get(1))))
    }

    /// The system of the first geometry column; for one without a type, that of its first geometry.
    pub fn table_srid(&self, tx: &mut Tx<'_>) -> Result<Option<i32>> {
        let Some(column) = self
            .layout
            .geometry_columns()
            .next()
            .map(|n| &self.layout.columns[n])
        else {
            return Ok(None);
        };
        if let Holds::Geometry {
            srid: Some(srid), ..
        } = column.holds
        {
            return Ok(Some(srid));
        }
        let query = format!(
            "select st_srid({0}) from {1} where {0} is not null limit 1",
            Ident(&column.name),
            self.relation.name()
        );
        Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
    }
}

/// The system of the latest file in this format that was applied to the schema.
pub fn delivered_srid(tx: &mut Tx<'_>, schema: &str, format: &str) -> Result<Option<i32>> {
    Ok(tx
        .query_opt(statement!("delivered_srid"), &[&schema, &format])?
        .map(|row| row.get(0)))
}

/// Keeps the tables from being rewritten or emptied, which a snapshot would not be shielded from.
/// It takes no snapshot itself.
pub fn hold_still(tx: &mut Tx<'_>, relations: &[&Relation]) -> Result<()> {
    if !relations.is_empty() {
        tx.batch_execute(&format!(
            "lock table {} in access share mode",
            sql::list(relations.iter().map(|it| it.name()))
        ))?;
    }
    Ok(())
}

fn srid_sql(column: &SqlColumn, geometry: &str) -> String {
    match column.holds {
        Holds::Geometry {
            srid: Some(srid), ..
        } => srid.to_string(),
        _ => format!("st_srid({geometry})"),
    }
}
