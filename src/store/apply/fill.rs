//! Copies a file's rows into a stage.
//!
//! Each row goes with its line, what it asks for, and a mask of the columns that it mentions. What
//! was staged is counted on the way, so that no later statement runs in vain.

use super::column::StagedColumn;
use super::fingerprints::StoredFingerprints;
use super::report::value_does_not_fit;
use super::{Op, RowSink, Stage, drawn};
use crate::failure::Result;
use crate::model::{Change, Problem, Problems};
use crate::store::Tx;
use crate::store::copy::CopyIn;
use crate::store::sql::sql;
use crate::table::{Cell, Layout, Row, generated_id};

/// The columns of a stage before those of its layout, as `create_stage.sql` has them.
const LEADING_COLUMNS: usize = 8;

/// What has been staged.
#[derive(Debug, Clone, Copy, Default)]
#[allow(
    clippy::struct_excessive_bools,
    reason = "independent facts about the rows"
)]
pub struct StageContents {
    pub(super) rows: u64,
    /// The rows that are only mentioned.
    pub(super) mentions: u64,
    /// The rows that stand for a record of the file, changed or not.
    pub records: u64,
    /// The records that have an official identifier.
    pub identified: u64,
    pub has_deletes: bool,
    pub(super) has_archive: bool,
    pub(super) has_rows_as_sent: bool,
    pub(super) has_shared_keys: bool,
    pub(super) may_have_drawn: bool,
    /// Whether stored objects of the source share a key, if their fingerprints have shown that.
    pub(super) table_has_shared_keys: Option<bool>,
}

impl StageContents {
    fn note(&mut self, op: Op, row: &Row, layout: &Layout) {
        let deletes = matches!(op, Op::Delete | Op::Discard);
        let identifier = layout
            .official_identifier
            .and_then(|column| row.cell(column).first());
        self.records += u64::from(deletes || matches!(op, Op::Put | Op::Insert | Op::Update));
        self.identified += u64::from(op == Op::Put && identifier.is_some_and(|it| !it.is_empty()));
        self.has_deletes |= deletes;
        self.has_archive |= op == Op::Archive;
        self.has_rows_as_sent |= op == Op::AsSent;
        self.may_have_drawn |= drawn::may_be_drawn(&row.id);
        self.has_shared_keys |= generated_id::is_shared(&row.id);
    }
}

/// What becomes of a row that is stored exactly as it was sent.
pub enum Unchanged {
    /// It is left out, if it is among these.
    Skip(StoredFingerprints),
    /// Only its key is staged, if it is among these. A sync needs that.
    Mention(StoredFingerprints),
}

/// Stages the rows that `produce` gives. Each key has one row that does something, at most.
pub fn fill(
    tx: &mut Tx<'_>,
    mut stage: Stage,
    unchanged: Unchanged,
    produce: impl FnOnce(&mut RowSink<'_>) -> Result<()>,
) -> Result<Stage> {
    let (mut stored, mentions_all) = match unchanged {
        Unchanged::Skip(stored) => (stored, false),
        Unchanged::Mention(stored) => (stored, true),
    };
    let statement = sql!(
        "copy {stage} from stdin (format binary)",
        stage = stage.name()
    );
    let mut copy = CopyIn::start(tx, &statement)?;
    let mut mask = Vec::new();
    stage.contents.table_has_shared_keys = stored.has_shared_keys();
    produce(&mut |op, row| {
        stage.contents.note(op, row, &stage.layout);
        let is_unchanged = matches!(op, Op::Put | Op::Insert) && stored.has_row(&stage, row);
        if !is_unchanged {
            write_mask(&stage.columns, row, &mut mask);
            return write_row(&mut copy, &mut stage, op, row, &mask);
        }
        // Objects that share a key are paired by which of them the file still has.
        if mentions_all || generated_id::is_shared(&row.id) {
            let key_only = Row {
                id: row.id.clone(),
                ..Row::default()
            };
            return write_row(&mut copy, &mut stage, Op::Mention, &key_only, &[]);
        }
        Ok(None)
    })?;
    copy.finish()?;
    Ok(stage)
}

/// Stages rows that are at hand, and reports those that do not fit.
pub fn fill_with<'a>(
    tx: &mut Tx<'_>,
    stage: Stage,
    rows: impl Iterator<Item = (Op, &'a Row)>,
    problems: &mut Problems,
) -> Result<Stage> {
    let none_stored = Unchanged::Skip(StoredFingerprints::default());
    fill(tx, stage, none_stored, |sink| {
        for (op, row) in rows {
            if let Some(problem) = sink(op, row)?.filter(|_| op != Op::AsSent) {
                problems.push(problem);
            }
        }
        Ok(())
    })
}

/// Which columns the row sets, and last whether it replaces the rest of the detail. A whole record
/// sets what it does not mention to null, unless the database has a default for that.
fn write_mask(columns: &[StagedColumn], row: &Row, mask: &mut Vec<bool>) {
    let is_whole = !matches!(row.change, Change::Upsert | Change::Update);
    mask.clear();
    mask.extend(columns.iter().map(|column| match row.cell(column.place) {
        Cell::Absent => is_whole && column.target.default_sql.is_none(),
        Cell::Default(_) => is_whole,
        _ => true,
    }));
    mask.push(is_whole);
}

fn write_row(
    copy: &mut CopyIn<'_>,
    stage: &mut Stage,
    op: Op,
    row: &Row,
    mask: &[bool],
) -> Result<Option<Problem>> {
    stage.contents.rows += 1;
    stage.contents.mentions += u64::from(op == Op::Mention);
    let written = copy.row(LEADING_COLUMNS + stage.columns.len(), |out| {
        out.bytes(&stage.contents.rows.to_be_bytes());
        out.bytes(&row.line.to_be_bytes());
        out.bytes(&(op as i16).to_be_bytes());
        if mask.contains(&false) {
            out.bits(mask);
        } else {
            out.null();
        }
        out.bytes(row.class.as_bytes());
        out.bytes(row.source.as_deref().unwrap_or(&stage.source).as_bytes());
        out.bytes(row.id.as_bytes());
        out.jsonb(row.detail.as_deref());
        out.cells(
            row,
            stage.columns.iter().map(|column| &column.target),
            stage.srid,
        )
    })?;
    Ok(written.err().map(|column| value_does_not_fit(row, column)))
}
