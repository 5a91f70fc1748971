//! A temporary table of one layout's rows, and the SQL that relates them to the stored ones.
//! In that SQL, `s` is a sent row and `t` a stored one.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Op, RowSink, unfit};
use crate::failure::Result;
use crate::mapping::{Cell, Holds, Layout, Row, made_up};
use crate::model::{Change, Problem};
use crate::store::catalog::{Relation, SqlColumn, type_sql};
use crate::store::copy::CopyIn;
use crate::store::sql::{self, Ident, Literal, statement};
use crate::store::{Tx, systems};

pub struct Stage {
    pub relation: Relation,
    pub(super) layout: Layout,
    pub(super) columns: Vec<SqlColumn>,
    pub(super) name: String,
    /// The system of the rows, and how far reprojection there and back may move a vertex in it.
    pub(super) srid: i32,
    tolerance: f64,
    pub(super) rows: u64,
    /// How many of them stand for a record of the file.
    pub(super) records: u64,
    pub(super) has_archive: bool,
    pub(super) has_deletes: bool,
    has_shared_keys: bool,
}

/// A name for a temporary table.
pub(super) fn temporary(purpose: &str) -> String {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    format!("pg_temp.geobridge_{purpose}_{}", NEXT.fetch_add(1, Ordering::Relaxed))
}

impl Stage {
    /// Stages the rows that `produce` gives. Each key has one row that does something, at most.
    pub fn load(
        tx: &mut Tx<'_>,
        relation: Relation,
        layout: &Layout,
        (source, srid): (&str, i32),
        produce: impl FnOnce(&mut RowSink<'_>) -> Result<()>,
    ) -> Result<Self> {
        let columns = relation.columns_of(layout)?;
        let mut stage = Self {
            relation,
            layout: layout.clone(),
            columns,
            name: temporary("stage"),
            srid,
            tolerance: 0.0,
            rows: 0,
            records: 0,
            has_archive: false,
            has_deletes: false,
            has_shared_keys: false,
        };
        stage.prepare_reprojection(tx)?;
        let definition = |(n, column): (usize, &SqlColumn)| {
            format!(
                ", c{n} {}",
                if column.holds.is_geometry() { "geometry".to_owned() } else { type_sql(column.holds) }
            )
        };
        tx.batch_execute(&format!(
            r#"create temp table {} (seq bigint, line bigint, op smallint, mask varbit, class text,
                source text collate "C", source_id text collate "C", detail jsonb{}) on commit drop"#,
            stage.name,
            sql::joined(stage.columns.iter().enumerate().map(definition), "")
        ))?;
        let mut copy = CopyIn::start(tx, &format!("copy {} from stdin (format binary)", stage.name))?;
        let mut mask = Vec::new();
        produce(&mut |op, row| stage.write(&mut copy, op, row, source, &mut mask))?;
        copy.finish()?;
        Ok(stage)
    }

    fn prepare_reprojection(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        let brings_geometry = |n: &usize| {
            self.layout.columns[*n].fixed
                || matches!(self.layout.columns[*n].holds, Holds::Geometry { of: Some(_), .. })
        };
        let Some(other) = (0..self.columns.len()).filter(brings_geometry).find_map(|n| self.other_srid(n)) else {
            return Ok(());
        };
        if other == 0 || self.srid == 0 {
            let (table, own) = (&self.layout.table, self.srid);
            let message = format!(
                "table {table} has SRID {other} and the file SRID {own}, and a local system cannot be reprojected"
            );
            return Err(Problem::error(
                "crs-mismatch",
                message,
                "Give the file's system with --srid, or use another --schema.",
            )
            .into());
        }
        self.tolerance = systems::describe(tx, self.srid)?.precision() * 0.75;
        Ok(())
    }

    fn write(
        &mut self,
        copy: &mut CopyIn<'_>,
        op: Op,
        row: &Row,
        source: &str,
        mask: &mut Vec<bool>,
    ) -> Result<Option<Problem>> {
        self.rows += 1;
        self.records += u64::from(matches!(op, Op::Put | Op::Insert | Op::Update | Op::Delete | Op::Discard));
        self.has_archive |= op == Op::Archive;
        self.has_deletes |= matches!(op, Op::Delete | Op::Discard);
        self.has_shared_keys |= row.id.contains('~') && !made_up::original(&row.id).is_empty();
        // A whole record sets what it does not mention to null, unless the database has a default for that.
        let whole = !matches!(row.change, Change::Upsert | Change::Update);
        let is_set = |(n, column): (usize, &SqlColumn)| match row.cell(n) {
            Cell::Absent => whole && column.default_sql.is_none(),
            Cell::Default(_) => whole,
            _ => true,
        };
        mask.clear();
        mask.extend(self.columns.iter().enumerate().map(is_set).chain([whole]));
        let written = copy.row(8 + self.columns.len(), |out| {
            out.bytes(&self.rows.to_be_bytes());
            out.bytes(&row.line.to_be_bytes());
            out.bytes(&(op as i16).to_be_bytes());
            if mask.contains(&false) {
                out.bits(mask);
            } else {
                out.null();
            }
            out.bytes(row.class.as_bytes());
            out.bytes(row.source.as_deref().unwrap_or(source).as_bytes());
            out.bytes(row.id.as_bytes());
            out.jsonb(row.detail.as_deref());
            let mut columns = self.columns.iter().enumerate();
            columns.try_for_each(|(n, column)| out.cell(row.cell(n), column.holds, self.srid).map_err(|_| column))
        })?;
        Ok(written.err().map(|column| unfit(row, &column.name)))
    }

    /// The system of a geometry column, if it is not that of the rows.
    fn other_srid(&self, column: usize) -> Option<i32> {
        let Holds::Geometry { srid, .. } = self.columns[column].holds else { return None };
        srid.filter(|srid| *srid != self.srid)
    }

    /// A subquery of the staged rows that meet `filter`, with each value `v0`, `v1`… as its column takes it.
    pub(super) fn sent(&self, filter: &str) -> String {
        let value = |(n, column): (usize, &SqlColumn)| {
            let mut value = format!("c{n}");
            let mut original = String::new();
            if let Some(srid) = self.other_srid(n) {
                value = format!("st_transform({value}, {srid})");
                original = format!(", c{n}");
            }
            if let (true, Holds::Geometry { of: Some(of), .. }) = (column.has_measures, column.holds) {
                value = format!("{}({value})", if of.heights { "st_force4d" } else { "st_force3dm" });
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
        if self.layout.key.is_empty() {
            return r#"t."$source" = s.source and t."$id" = s.source_id"#.to_owned();
        }
        sql::all(self.layout.key.iter().map(|n| format!("t.{} = s.v{n}", Ident(&self.columns[*n].name))))
    }

    /// Whether the stored rows are best found one by one through an index. The planner is not asked: it has
    /// no statistics on the stage, and none on a source that is new.
    fn looks_up(&self) -> bool {
        let indexed = match self.layout.key.as_slice() {
            [] => self.relation.table.owned,
            key => key.iter().any(|column| self.columns[*column].is_indexed),
        };
        indexed && (self.rows < 5000 || self.rows < self.relation.estimated_rows() / 4)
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
        if self.looks_up() { Ok(tx.batch_execute(statement)?) } else { run_by_hashing(tx, statement) }
    }

    /// Whether `s` mentions a column.
    pub(super) fn mentions(column: usize) -> String {
        format!("(s.mask is null or get_bit(s.mask, {column}) = 1)")
    }

    /// Whether two values of a column differ.
    pub(super) fn distinct(&self, column: usize, one: &str, other: &str) -> String {
        let cast = if self.columns[column].compare_as_text { "::text" } else { "" };
        format!("{one}{cast} is distinct from {other}{cast}")
    }

    /// Whether the value of `s` differs from that of the row `other`.
    pub(super) fn differs(&self, column: usize, other: &str) -> String {
        let stored = format!("{other}.{}", Ident(&self.columns[column].name));
        let distinct = self.distinct(column, &format!("s.v{column}"), &stored);
        if self.other_srid(column).is_none() {
            return distinct;
        }
        // An export went through the reprojection the other way, and must count as the same when it returns.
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
        let merged = format!("geobridge.merge_detail({stored}, s.detail, {}, s.mask)", self.column_names());
        format!(
            "(case when s.mask is null then s.detail when {stored} is not null or s.detail is not null then {merged} end)"
        )
    }

    /// Gives changed objects that share a key the identifiers of the stored ones that they replace.
    /// `whole` says that the file is all of its source.
    pub fn pair_shared_keys(&self, tx: &mut Tx<'_>, source: &str, whole: bool) -> Result<()> {
        let stored = self.relation.rows(None);
        let any_stored = format!(r#"select from {stored} as t where "$source" = $1 and "$id" like '_%~%' limit 1"#);
        if !self.layout.key.is_empty() || !self.has_shared_keys && tx.query(&any_stored, &[&source])?.is_empty() {
            return Ok(());
        }
        let place = |value: String| format!("md5(st_asewkb({value}::geometry))");
        let geometry = self.layout.geometry_columns().next();
        let statement = statement!(
            "pair_shared_keys",
            stage = self.name,
            sent = self.sent("true"),
            stored = stored,
            source = Literal(source),
            suffix = Literal(made_up::SUFFIX_PATTERN),
            order = sql::list(self.relation.row_key().iter().map(|name| Ident(name))),
            sent_place = geometry.map_or_else(|| "''".to_owned(), |n| place(format!("v{n}"))),
            stored_place =
                geometry.map_or_else(|| "''".to_owned(), |n| place(Ident(&self.columns[n].name).to_string())),
            whole = whole,
        );
        run_by_hashing(tx, &statement)
    }
}

/// Runs a statement whose joins take linear time, whatever the planner believes of their sizes.
pub(in crate::store) fn run_by_hashing(tx: &mut Tx<'_>, statement: &str) -> Result<()> {
    Ok(tx.batch_execute(&format!(
        "set local enable_nestloop = off; set local enable_mergejoin = off; {statement};
        set local enable_nestloop = default; set local enable_mergejoin = default"
    ))?)
}
