//! The rows of a table that was created just now go straight into it.

use super::{Origin, RowSink, unfit};
use crate::failure::Result;
use crate::store::Tx;
use crate::store::catalog::Relation;
use crate::store::copy::CopyIn;
use crate::store::untyped::{self as sql, Ident};
use crate::table::Layout;

/// Inserts the rows that `produce` gives. Their keys are distinct, and their system is the table's.
pub fn first_load(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    Origin { source, srid }: Origin<'_>,
    produce: impl FnOnce(&mut RowSink<'_>) -> Result<()>,
) -> Result<u64> {
    let (table, columns) = (relation.name(), relation.columns_of(layout)?);
    let names = sql::joined(
        columns
            .iter()
            .map(|column| format!(", {}", Ident(&column.name))),
        "",
    );
    // Frozen rows need no second write by vacuum. Nobody else can see the table yet.
    let statement = format!(
        "copy {table} (fid, source, source_id, detail{names}) from stdin (format binary, freeze)"
    );
    let mut copy = CopyIn::start(tx, &statement)?;
    let mut fid = 0_i64;
    produce(&mut |_, row| {
        fid += 1;
        let written = copy.row(4 + columns.len(), |out| {
            out.bytes(&fid.to_be_bytes());
            out.bytes(source.as_bytes());
            out.bytes(row.id.as_bytes());
            out.jsonb(row.detail.as_deref());
            columns.iter().enumerate().try_for_each(|(n, column)| {
                out.cell(row.cell(n), column.holds, srid)
                    .map_err(|_| column)
            })
        })?;
        Ok(written.err().map(|column| unfit(row, &column.name)))
    })?;
    let inserted = copy.finish()?;
    tx.execute(
        "select setval(pg_get_serial_sequence($1, 'fid'), $2, false)",
        &[&table.as_str(), &(fid + 1)],
    )?;
    Ok(inserted)
}
