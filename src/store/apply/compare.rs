//! The SQL that relates staged rows to stored ones. In it, `s` is a sent row and `t` a stored one.

use super::Stage;
use crate::failure::Result;
use crate::model::Family;
use crate::store::Tx;
use crate::store::catalog::SqlColumn;
use crate::store::untyped::{self as sql, Ident};
use crate::table::Holds;

/// Fewer rows than this are found through an index, however small their table.
const ALWAYS_LOOKED_UP: u64 = 5000;

impl Stage {
    /// The system of a geometry column, if it is not that of the rows.
    pub(super) fn other_srid(&self, column: usize) -> Option<i32> {
        let Holds::Geometry { srid, .. } = self.columns[column].holds else {
            return None;
        };
        srid.filter(|srid| *srid != self.srid)
    }

    /// A subquery of the staged rows that meet `filter`, with each value `v0`, `v1`… as its column
    /// takes it.
    pub(super) fn sent(&self, filter: &str) -> String {
        let value = |(n, column): (usize, &SqlColumn)| {
            let mut value = format!("c{n}");
            let mut original = String::new();
            if let Some(srid) = self.other_srid(n) {
                value = format!("st_transform({value}, {srid})");
                original = format!(", c{n}");
            }
            if let (true, Holds::Geometry { of: Some(of), .. }) =
                (column.has_measures, column.holds)
            {
                value = format!(
                    "{}({value})",
                    if of.heights {
                        "st_force4d"
                    } else {
                        "st_force3dm"
                    }
                );
            }
            format!("{original}, {value}::{} as v{n}", column.cast)
        };
        let values = sql::joined(self.columns.iter().enumerate().map(value), "");
        format!(
            "(select seq, line, op, mask, class, source, source_id, detail{values} from {} where {filter} offset 0)",
            self.name
        )
    }

    /// Whether `s` and `t` are one feature.
    pub(super) fn same_feature(&self) -> String {
        if self.layout.identity.is_source_id() {
            return r#"t."$source" = s.source and t."$id" = s.source_id"#.to_owned();
        }
        sql::all(
            self.layout
                .identity
                .key()
                .iter()
                .map(|n| format!("t.{} = s.v{n}", Ident(&self.columns[*n].name))),
        )
    }

    /// Whether the stored rows are best found one by one through an index. The planner is not
    /// asked: it has no statistics on the stage, and none on a source that is new.
    fn looks_up(&self) -> bool {
        let indexed = match self.layout.identity.key() {
            [] => self.relation.table.owned,
            key => key.iter().any(|column| self.columns[*column].is_indexed),
        };
        indexed
            && self.contents.rows - self.contents.mentions
                < ALWAYS_LOOKED_UP.max(self.relation.estimated_rows() / 4)
    }

    /// What follows `left join` to bring in `t`.
    pub(super) fn stored(&self) -> String {
        let (rows, same) = (self.relation.rows(None), self.same_feature());
        if self.looks_up() {
            format!("lateral (select * from {rows} as t where {same} offset 0) as t on true")
        } else {
            format!("{rows} as t on {same}")
        }
    }

    /// Runs a statement that joins [`Self::stored`], the way that was chosen.
    pub(super) fn run_joining(&self, tx: &mut Tx<'_>, statement: &str) -> Result<()> {
        if self.looks_up() {
            Ok(tx.batch_execute(&statement.to_owned())?)
        } else {
            run_by_hashing(tx, statement)
        }
    }

    /// Whether `s` mentions a column.
    pub(super) fn mentions(column: usize) -> String {
        format!("(s.mask is null or get_bit(s.mask, {column}) = 1)")
    }

    /// Whether two values of a column differ.
    pub(super) fn distinct(&self, column: usize, one: &str, other: &str) -> String {
        let column = &self.columns[column];
        let comparable = |value: &str| match column.holds {
            _ if column.compare_as_text => format!("{value}::text"),
            // A column that has widened to take anything still has each row in the type of its
            // time.
            Holds::Geometry { of: Some(of), .. } if of.family == Family::Mixed => {
                format!("st_forcecurve(st_multi({value}))")
            }
            _ => value.to_owned(),
        };
        format!("{} is distinct from {}", comparable(one), comparable(other))
    }

    /// Whether the value of `s` differs from that of the row `other`.
    pub(super) fn differs(&self, column: usize, other: &str) -> String {
        let stored = format!("{other}.{}", Ident(&self.columns[column].name));
        let distinct = self.distinct(column, &format!("s.v{column}"), &stored);
        if self.other_srid(column).is_none() {
            return distinct;
        }
        // An export went through the reprojection the other way, and must count as the same when it
        // returns.
        let (srid, tolerance) = (self.srid, self.tolerance);
        format!(
            "({distinct} and geobridge.same_place(st_transform({stored}::geometry, {srid}), s.c{column}, {tolerance}) is not true)"
        )
    }

    pub(super) fn column_names(&self) -> String {
        sql::text_array(self.columns.iter().map(|column| &column.name))
    }

    /// The detail that `s` makes of a stored one.
    pub(super) fn merged_detail(&self, stored: &str) -> String {
        let merged = format!(
            "geobridge.merge_detail({stored}, s.detail, {}, s.mask)",
            self.column_names()
        );
        format!(
            "(case when s.mask is null then s.detail when {stored} is not null or s.detail is not null then {merged} end)"
        )
    }
}

/// Runs a statement whose joins take linear time, whatever the planner believes of their sizes.
pub(in crate::store) fn run_by_hashing(tx: &mut Tx<'_>, statement: &str) -> Result<()> {
    Ok(tx.batch_execute(&format!(
        "set local enable_nestloop = off; set local enable_mergejoin = off; {statement};
        set local enable_nestloop = default; set local enable_mergejoin = default"
    ))?)
}
