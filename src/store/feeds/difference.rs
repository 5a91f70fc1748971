//! How one table differs from what the reader of a differential export has.
//!
//! Each feature that changed in the window has a state that the reader knows, which the SQL here
//! calls `known`. The selection is tested on that state and on the present row:
//!
//! | Selected before | Selected now | The file has |
//! |---|---|---|
//! | yes | no | a deletion |
//! | no | yes | an insert |
//! | yes | yes | an update, unless the states are equal |
//!
//! A row that has another class now is a deletion and an insert. A reader in doubt gets every
//! changed row as an upsert, and every row of a table whose changes are not all on record.

use super::Window;
use super::window::has_known_key;
use crate::failure::Result;
use crate::model::Change;
use crate::store::scan::{ROW, Scan, ScanQuery, change_sql};
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx, history};

pub(in crate::store) struct TableDifference<'a> {
    pub window: &'a Window,
    pub scan: &'a Scan<'a>,
}

impl TableDifference<'_> {
    /// The features that the reader has, and that are no longer selected.
    pub fn gone(&self) -> Option<ScanQuery> {
        let table = ManagedTable::of(self.scan.relation)?;
        // Its history is not yet that of this table.
        if table.findings.has_gap() {
            return None;
        }
        let known_states = if self.window.is_in_doubt(&table) {
            self.window.last_selected_states(&table, self.scan)
        } else if self.window.reader_has(&table) {
            self.window.first_entries(&table)
        } else {
            return None;
        };
        let from = statement!(
            "feeds/gone_rows",
            known_states,
            known_row = self.known_row(),
            row = ROW,
            present = self.scan.selected(),
            has_known_key = has_known_key(&table),
            has_known_class = self.has_known_class(&table),
        );
        Some(ScanQuery::new(Change::Delete, from))
    }

    /// The selected features that the reader lacks, or has in another state.
    pub fn changed(&self, tx: &mut Tx<'_>) -> Result<Vec<ScanQuery>> {
        let table = match ManagedTable::of(self.scan.relation) {
            Some(table) if self.window.reader_has(&table) && !self.window.is_resent(&table) => {
                table
            }
            _ => return Ok(vec![self.whole_table()]),
        };
        let mut queries = Vec::new();
        if self.window.is_in_doubt(&table) {
            queries.push(ScanQuery::new(Change::Upsert, self.touched_rows(&table)));
        } else {
            queries.push(self.inserts_and_updates(tx, &table)?);
        }
        if !self.window.resend_conditions(&table).is_empty() {
            queries.push(self.resent_rows(&table));
        }
        Ok(queries)
    }

    /// Every selected row of a table that is new to the reader, or is sent again.
    fn whole_table(&self) -> ScanQuery {
        let change = if self.window.is_in_doubt(self.scan.relation) {
            Change::Upsert
        } else if self.window.reader_has_nothing() {
            Change::Replace
        } else {
            Change::Insert
        };
        self.scan.present_rows(change)
    }

    /// What follows `from` to give the selected rows that have an entry in the window.
    fn touched_rows(&self, table: &ManagedTable) -> Sql {
        sql!(
            "({known_states}) as known join {present} as {row} on {has_known_key}",
            known_states = self.window.first_entries(table),
            present = self.scan.selected(),
            row = ROW,
            has_known_key = has_known_key(table),
        )
    }

    fn inserts_and_updates(&self, tx: &mut Tx<'_>, table: &ManagedTable) -> Result<ScanQuery> {
        let reader_has_it = sql!(
            "(exists {known_row} and {has_known_class})",
            known_row = self.known_row(),
            has_known_class = self.has_known_class(table),
        );
        // A feature that was deleted and inserted again has another `fid`, which no file shows.
        let differs = sql!(
            "jsonb_strip_nulls(known.old - {fid})
            is distinct from jsonb_strip_nulls({state} - {fid})",
            fid = Literal(table.present_name("fid")),
            state = history::state_sql(tx, table.id())?
        );
        let change = sql!(
            "case when {reader_has_it} then {update} else {insert} end",
            reader_has_it,
            update = change_sql(Change::Update),
            insert = change_sql(Change::Insert),
        );
        let from = sql!(
            "{touched_rows} where {differs} or not {reader_has_it} or {is_resent}",
            touched_rows = self.touched_rows(table),
            differs,
            reader_has_it,
            is_resent = self.is_resent(table),
        );
        Ok(ScanQuery { change, from })
    }

    /// The rows that are sent again although they have no entry in the window.
    fn resent_rows(&self, table: &ManagedTable) -> ScanQuery {
        let from = sql!(
            "{present} as {row} where {is_resent}
            and not exists (select from ({known_states}) as known where {has_known_key})",
            present = self.scan.selected(),
            row = ROW,
            is_resent = self.is_resent(table),
            known_states = self.window.first_entries(table),
            has_known_key = has_known_key(table),
        );
        ScanQuery::new(Change::Update, from)
    }

    fn is_resent(&self, table: &ManagedTable) -> Sql {
        sql::any(self.window.resend_conditions(table).iter().cloned())
    }

    /// A subquery of the row as the reader knows it, if that was selected.
    fn known_row(&self) -> Sql {
        self.scan.selected_state(&sql!("known.old"))
    }

    /// Whether the scan's row has the class that the reader knows it under.
    fn has_known_class(&self, table: &ManagedTable) -> Sql {
        let columns = self.window.class_columns(table).iter();
        sql::all(columns.map(|column| {
            sql!(
                "{class}::text is not distinct from known.old->>{name}",
                class = ROW.column(column),
                name = Literal(column),
            )
        }))
    }
}
