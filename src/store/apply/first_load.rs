//! The rows of a table that was created just now go straight into it.
//!
//! There is nothing to compare them with, so they need no stage. The table has no indexes and no
//! triggers yet, which makes this as fast as the server can take rows.

use super::report::value_does_not_fit;
use super::{RowOrigin, RowSink};
use crate::failure::Result;
use crate::store::Relation;
use crate::store::Tx;
use crate::store::copy::CopyIn;
use crate::store::sql::{self, Ident, sql};
use crate::table::{Layout, OWN_COLUMNS, Row};

/// Inserts the rows that `produce` gives, and returns their number. Their keys are distinct, and
/// their system is the table's.
pub fn first_load(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    origin: RowOrigin<'_>,
    produce: impl FnOnce(&mut RowSink<'_>) -> Result<()>,
) -> Result<u64> {
    let table = relation.name();
    let columns = relation.columns_of(layout)?;
    // Frozen rows need no second write by vacuum. Nobody else can see the table yet.
    let statement = sql!(
        "copy {table} (fid, source, source_id, detail{names}) from stdin (format binary, freeze)",
        table,
        names = sql::further(columns.iter().map(|column| Ident(&column.name))),
    );
    let mut copy = CopyIn::start(tx, &statement)?;
    let mut fid = 0_i64;
    produce(&mut |_, row: &Row| {
        fid += 1;
        let written = copy.row(OWN_COLUMNS.len() + columns.len(), |out| {
            out.bytes(&fid.to_be_bytes());
            out.bytes(origin.source.as_bytes());
            out.bytes(row.id.as_bytes());
            out.jsonb(row.detail.as_deref());
            out.cells(row, &columns, origin.srid)
        })?;
        Ok(written.err().map(|column| value_does_not_fit(row, column)))
    })?;
    let inserted = copy.finish()?;
    tx.execute(
        "select setval(pg_get_serial_sequence($1, 'fid'), $2, false)",
        &[&table.as_str(), &(fid + 1)],
    )?;
    Ok(inserted)
}
