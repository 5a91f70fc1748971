//! A temporary table of one layout's rows.

use std::sync::atomic::{AtomicU64, Ordering};

use xxhash_rust::xxh3::xxh3_64;

use super::sieve::Sieve;
use super::{Op, RowSink, unfit};
use crate::failure::Result;
use crate::model::{Change, Problem};
use crate::store::catalog::{Relation, SqlColumn, type_sql};
use crate::store::copy::CopyIn;
use crate::store::untyped::{self as sql, statement};
use crate::store::{Tx, systems};
use crate::table::{Cell, Holds, Layout, Row, generated_id};

/// The columns of a stage before those of its layout.
const LEADING_COLUMNS: usize = 8;

/// Whose rows these are, and the system of their coordinates.
#[derive(Debug, Clone, Copy)]
pub struct Origin<'a> {
    pub source: &'a str,
    pub srid: i32,
}

/// Where a stage gets its temporary tables.
pub enum Room {
    New,
    /// From an earlier stage, if they fit. Each new table holds locks until the commit, and an
    /// archive of a thousand files would use up the server's.
    After(Box<Stage>),
    /// From the session's earlier transactions, because making them takes longer than applying a
    /// small file. No two stages of one transaction have the same number.
    Lasting(usize),
}

pub struct Stage {
    pub relation: Relation,
    pub source: String,
    pub contents: Contents,
    pub(super) layout: Layout,
    pub(super) columns: Vec<SqlColumn>,
    pub(super) name: String,
    pub(super) srid: i32,
    /// How far reprojection there and back may move a vertex.
    pub(super) tolerance: f64,
    pub(super) sieve: Sieve,
    /// Whether stored objects of the source share a key, if the sieve has shown that.
    pub(super) stores_shared_keys: Option<bool>,
}

/// What has been staged, so that no statement runs in vain.
#[derive(Debug, Clone, Copy, Default)]
pub struct Contents {
    pub(super) rows: u64,
    /// The rows that are only mentioned.
    pub(super) mentions: u64,
    /// The rows that stand for a record of the file, changed or not.
    pub records: u64,
    /// The records that have an official identifier.
    pub identified: u64,
    pub has_deletes: bool,
    pub(super) has_archive: bool,
    pub(super) has_shared_keys: bool,
}

impl Contents {
    fn note(&mut self, op: Op, row: &Row, layout: &Layout) {
        let identifier = layout
            .official_identifier
            .and_then(|column| row.cell(column).first());
        self.records += u64::from(matches!(
            op,
            Op::Put | Op::Insert | Op::Update | Op::Delete | Op::Discard
        ));
        self.identified +=
            u64::from(op == Op::Put && identifier.is_some_and(|text| !text.is_empty()));
        self.has_deletes |= matches!(op, Op::Delete | Op::Discard);
        self.has_archive |= op == Op::Archive;
        self.has_shared_keys |= generated_id::is_shared(&row.id);
    }
}

/// A name for a temporary table.
pub(super) fn temporary(purpose: &str) -> String {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    format!(
        "pg_temp.geobridge_{purpose}_{}",
        NEXT.fetch_add(1, Ordering::Relaxed)
    )
}

impl Stage {
    /// Makes an empty stage.
    pub fn create(
        tx: &mut Tx<'_>,
        relation: Relation,
        layout: &Layout,
        origin: Origin<'_>,
        room: Room,
    ) -> Result<Self> {
        let mut stage = Self {
            columns: relation.columns_of(layout)?,
            relation,
            source: origin.source.to_owned(),
            contents: Contents::default(),
            layout: layout.clone(),
            name: temporary("stage"),
            srid: origin.srid,
            tolerance: 0.0,
            sieve: Sieve::default(),
            stores_shared_keys: None,
        };
        stage.prepare_reprojection(tx)?;
        let statements = match room {
            Room::After(spare) if spare.columns == stage.columns && spare.srid == stage.srid => {
                stage.name = spare.name;
                format!("truncate {}, {}", stage.name, stage.plan())
            }
            Room::Lasting(number) if stage.relation.table.owned => {
                stage.name.clear();
                let shape = xxh3_64(stage.definition("").as_bytes());
                stage.name = format!("pg_temp.geobridge_lasting_{number}_{shape:x}");
                let empty = statement!("empty_stage", stage = stage.name, plan = stage.plan());
                format!("{}; {empty}", stage.definition("preserve rows"))
            }
            _ => stage.definition("drop"),
        };
        tx.batch_execute(&statements)?;
        Ok(stage)
    }

    fn definition(&self, on_commit: &str) -> String {
        let column = |(n, column): (usize, &SqlColumn)| match column.holds {
            Holds::Geometry { .. } => format!(", c{n} geometry"),
            Holds::Value { .. } => format!(", c{n} {}", type_sql(column.holds)),
        };
        statement!(
            "create_stage",
            stage = self.name,
            columns = sql::joined(self.columns.iter().enumerate().map(column), ""),
            plan = self.plan(),
            targets = self.targets(),
            sent = self.sent("true"),
            table = self.relation.name(),
            on_commit = on_commit,
        )
    }

    fn prepare_reprojection(&mut self, tx: &mut Tx<'_>) -> Result<()> {
        let brings_geometry = |n: &usize| {
            let column = &self.layout.columns[*n];
            column.fixed || matches!(column.holds, Holds::Geometry { of: Some(_), .. })
        };
        let Some(other) = (0..self.columns.len())
            .filter(brings_geometry)
            .find_map(|n| self.other_srid(n))
        else {
            return Ok(());
        };
        if other == 0 || self.srid == 0 {
            let (table, own) = (&self.layout.table, self.srid);
            let message = format!(
                "table {table} has SRID {other} and the file SRID {own}, and a local system cannot be reprojected"
            );
            let remedy = "Give the file's system with --srid, or use another --schema.";
            return Err(Problem::error("crs-mismatch", message, remedy).into());
        }
        self.tolerance = systems::describe(tx, self.srid)?.precision() * 0.75;
        Ok(())
    }

    /// Stages the rows that `produce` gives. Each key has one row that does something, at most.
    /// With `mention_all`, the keys of the rows that the sieve holds back are staged too.
    pub fn fill(
        &mut self,
        tx: &mut Tx<'_>,
        mention_all: bool,
        produce: impl FnOnce(&mut RowSink<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut copy = CopyIn::start(
            tx,
            &format!("copy {} from stdin (format binary)", self.name),
        )?;
        let mut mask = Vec::new();
        produce(&mut |op, row| {
            self.contents.note(op, row, &self.layout);
            if !(matches!(op, Op::Put | Op::Insert) && self.is_stored_as_sent(row)) {
                self.mask_of(row, &mut mask);
                self.write(&mut copy, op, row, &mask)
            } else if mention_all || generated_id::is_shared(&row.id) {
                // Objects that share a key are paired by which of them the file still has.
                self.write(
                    &mut copy,
                    Op::Mention,
                    &Row {
                        id: row.id.clone(),
                        ..Row::default()
                    },
                    &[],
                )
            } else {
                Ok(None)
            }
        })?;
        copy.finish()?;
        self.sieve = Sieve::default();
        Ok(())
    }

    /// A whole record sets what it does not mention to null, unless the database has a default for
    /// that.
    fn mask_of(&self, row: &Row, mask: &mut Vec<bool>) {
        let whole = !matches!(row.change, Change::Upsert | Change::Update);
        let is_set = |(n, column): (usize, &SqlColumn)| match row.cell(n) {
            Cell::Absent => whole && column.default_sql.is_none(),
            Cell::Default(_) => whole,
            _ => true,
        };
        mask.clear();
        mask.extend(self.columns.iter().enumerate().map(is_set));
        mask.push(whole);
    }

    fn write(
        &mut self,
        copy: &mut CopyIn<'_>,
        op: Op,
        row: &Row,
        mask: &[bool],
    ) -> Result<Option<Problem>> {
        self.contents.rows += 1;
        self.contents.mentions += u64::from(op == Op::Mention);
        let written = copy.row(LEADING_COLUMNS + self.columns.len(), |out| {
            out.bytes(&self.contents.rows.to_be_bytes());
            out.bytes(&row.line.to_be_bytes());
            out.bytes(&(op as i16).to_be_bytes());
            if mask.contains(&false) {
                out.bits(mask);
            } else {
                out.null();
            }
            out.bytes(row.class.as_bytes());
            out.bytes(row.source.as_deref().unwrap_or(&self.source).as_bytes());
            out.bytes(row.id.as_bytes());
            out.jsonb(row.detail.as_deref());
            let mut columns = self.columns.iter().enumerate();
            columns.try_for_each(|(n, column)| {
                out.cell(row.cell(n), column.holds, self.srid)
                    .map_err(|_| column)
            })
        })?;
        Ok(written.err().map(|column| unfit(row, &column.name)))
    }
}
