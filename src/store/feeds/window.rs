//! The stretch of the history that a differential export covers.
//!
//! A [`Window`] is a condition on the history's entries, with what else is known of the reader. The
//! first entry of a feature in the window has the state that the reader knows.
//! [`TableDifference`](super::TableDifference) compares that with the table.

use std::collections::BTreeMap;

use crate::failure::{Failure, Result};
use crate::store::Relation;
use crate::store::identity::IdentitySql;
use crate::store::scan::{ROW, Scan};
use crate::store::sql::{self, Literal, Sql, sql, statement};
use crate::store::{ManagedTable, Tx, deliveries, feature_rows, history};

/// A stretch of the history that ends now. For each feature it is all entries from some point on.
#[derive(Debug, Clone, Default)]
pub struct Window {
    /// About when it begins.
    pub start: String,
    /// Whether the window holds a row of the history that is called `entry`.
    holds_entry: Sql,
    /// The tables that the reader has. All rows of another are new to it.
    known_tables: Vec<i32>,
    /// The reader may have had some of these changes already.
    in_doubt: bool,
    /// The tables in which any row may have changed without an entry, by their present names.
    pub resent_tables: Vec<String>,
    /// Conditions under which an unchanged row is sent again, by table.
    resend_conditions: BTreeMap<i32, Vec<Sql>>,
    /// Columns whose change makes a row another feature to the reader, by table.
    class_columns: BTreeMap<i32, Vec<String>>,
}

impl Window {
    /// What a feed has not sent up to its file `follows`. A snapshot tells by transaction, so one
    /// that commits late is not missed.
    pub fn of_feed(
        tx: &mut Tx<'_>,
        feed: i32,
        follows: i64,
        relations: &[&Relation],
    ) -> Result<Self> {
        let Some(row) = tx.query_opt(statement!("feeds/position"), &[&feed, &follows])? else {
            return Ok(Self::beyond_history(relations));
        };
        let snapshot = sql!("{text}::pg_snapshot", text = Literal(row.get("snapshot")));
        // The first condition follows from the second, but can use an index.
        let holds_entry = sql!(
            "entry.xid >= pg_snapshot_xmin({snapshot})
            and not pg_visible_in_snapshot(entry.xid, {snapshot})",
            snapshot
        );
        Ok(Self {
            start: row.get("start"),
            holds_entry,
            known_tables: row.get("table_ids"),
            in_doubt: row.get("in_doubt"),
            ..Self::default()
        })
    }

    /// For a reader whose file is older than the history: all is sent again.
    fn beyond_history(relations: &[&Relation]) -> Self {
        let mut window = Self {
            start: "the first file".to_owned(),
            holds_entry: sql!("true"),
            in_doubt: true,
            ..Self::default()
        };
        for relation in relations {
            window.resend_table(relation);
        }
        window
    }

    /// What changed after a delivery, given by its number, or after a time.
    pub fn since(tx: &mut Tx<'_>, when: &str, relations: &[&Relation]) -> Result<Self> {
        let mut window = match when.parse() {
            Ok(delivery) => Self::after_delivery(tx, delivery)?,
            Err(_) => Self::after_time(history::parse_time(tx, when)?),
        };
        history::require_whole_since(tx, &window.start)?;
        for relation in relations {
            if !relation.is_view() && existed_at(tx, relation, &window.start)? {
                window.known_tables.extend(relation.id);
            }
        }
        Ok(window)
    }

    fn after_time(time: String) -> Self {
        Self {
            holds_entry: sql!("entry.changed_at > {time}", time = Literal(&time)),
            start: time,
            ..Self::default()
        }
    }

    /// All that a delivery did not see: what came after its end, and what was not yet committed.
    fn after_delivery(tx: &mut Tx<'_>, delivery: i64) -> Result<Self> {
        // This explains a number that no delivery has.
        deliveries::get(tx, delivery)?;
        let query = "select finished_at::text, snapshot::text
            from geobridge.delivery where id = $1";
        let row = tx.query_one(query, &[&delivery])?;
        let mut window = Self::after_time(row.get("finished_at"));
        let mut unseen = vec![window.holds_entry];
        if let Some(snapshot) = row.get("snapshot") {
            let snapshot = Literal(snapshot);
            unseen.push(sql!(
                "not pg_visible_in_snapshot(entry.xid, {snapshot})",
                snapshot
            ));
        }
        window.holds_entry = sql!(
            "{is_unseen} and entry.delivery is distinct from {delivery}",
            is_unseen = sql::any(unseen),
            delivery,
        );
        Ok(window)
    }

    /// Has those of the tables sent whole whose changes are not all on record.
    pub fn resend_altered(&mut self, tx: &mut Tx<'_>, relations: &[&Relation]) -> Result<()> {
        if self.reader_has_nothing() && !self.in_doubt {
            return Ok(());
        }
        let query = sql!(
            "select distinct table_id from geobridge.history as entry
            where table_id = any ($1) and key = '{{}}' and delivery is null and {holds_entry}",
            holds_entry = self.holds_entry
        );
        let table_ids: Vec<i32> = relations.iter().filter_map(|table| table.id).collect();
        let rows = tx.query(&query, &[&table_ids])?;
        let marked: Vec<i32> = rows.iter().map(|row| row.get(0)).collect();

        for relation in relations {
            // A job that only reads leaves the mark to the next one that writes.
            let awaits_mark = relation.findings.has_gap() || relation.findings.has_retyped_column();
            let is_marked = relation.id.is_some_and(|id| marked.contains(&id));
            if relation.is_view() || awaits_mark || is_marked {
                self.resend_table(relation);
            }
        }
        Ok(())
    }

    /// Has all rows of the table sent, for a reader who may have any of them.
    pub fn resend_table(&mut self, relation: &Relation) {
        if !self.is_resent(relation) {
            let name = relation.table.present_name();
            self.resent_tables.push(name.to_owned());
        }
    }

    /// Has the rows sent again that have a value in this column.
    pub fn resend_rows_with_value(&mut self, relation: &Relation, column: &str) {
        if let Some(table_id) = relation.id {
            let condition = sql!("{value} is not null", value = relation.value(ROW, column));
            let conditions = self.resend_conditions.entry(table_id).or_default();
            conditions.push(condition);
        }
    }

    /// How many tables the reader has that the export no longer covers.
    pub fn tables_gone(&self, present: &[i32]) -> usize {
        let known = self.known_tables.iter();
        known.filter(|id| !present.contains(id)).count()
    }

    /// Makes a change of this column a deletion and an insert.
    pub fn identify_by(&mut self, relation: &Relation, column: &str) {
        if let Some(table_id) = relation.id {
            let columns = self.class_columns.entry(table_id).or_default();
            columns.push(relation.present_name(column).to_owned());
        }
    }

    /// Sends again the rows of `dependents` that touch where a point of `points` was before it
    /// moved. A reader would move them along with the point, but an edit in SQL has not.
    pub fn resend_rows_at_moved_points(
        &mut self,
        tx: &mut Tx<'_>,
        points: &Scan<'_>,
        dependents: &[Scan<'_>],
    ) -> Result<()> {
        let Some(places) = self.former_places(tx, points)? else {
            return Ok(());
        };
        for dependent in dependents {
            let Some(table_id) = dependent.relation.id else {
                continue;
            };
            let geometries = dependent.geometries();
            let is_at_a_place = geometries.iter().map(|geometry| geometry.is_at(&places));
            let condition = sql!(
                "{detail} @? '$.*.points' and {is_at_a_place}",
                detail = ROW.column(feature_rows::DETAIL),
                is_at_a_place = sql::any(is_at_a_place),
            );
            let conditions = self.resend_conditions.entry(table_id).or_default();
            conditions.push(condition);
        }
        Ok(())
    }

    /// Where the points that moved in the window were before, as an array of EWKB, if any did.
    fn former_places(&self, tx: &mut Tx<'_>, points: &Scan<'_>) -> Result<Option<Sql>> {
        let Some(table) = ManagedTable::of(points.relation) else {
            return Ok(None);
        };
        if self.is_resent(&table) {
            return Ok(None);
        }
        let Some(column) = points.layout.geometry_columns().next() else {
            return Ok(None);
        };
        let name = table.present_name(&points.layout.columns[column].name);
        let query = statement!(
            "feeds/former_places",
            known_states = self.first_entries(&table),
            table = table.name(),
            row = ROW,
            has_known_key = has_known_key(&table),
            point = ROW.column(name),
        );
        let places: Option<Vec<String>> = tx.query_one(&query, &[&name])?.get(0);
        Ok(places.map(sql::text_array))
    }

    pub(super) fn reader_has(&self, table: &ManagedTable) -> bool {
        self.known_tables.contains(&table.id())
    }

    /// Whether any row of the table may have changed, with or without an entry.
    pub fn is_resent(&self, relation: &Relation) -> bool {
        let mut names = self.resent_tables.iter();
        names.any(|name| name == relation.table.present_name())
    }

    /// Whether the reader may have any state of the table's rows from the window, or none.
    pub(super) fn is_in_doubt(&self, relation: &Relation) -> bool {
        self.in_doubt || self.is_resent(relation)
    }

    /// Whether this is the reader's first file.
    pub fn reader_has_nothing(&self) -> bool {
        self.known_tables.is_empty()
    }

    pub(super) fn class_columns(&self, table: &ManagedTable) -> &[String] {
        let columns = self.class_columns.get(&table.id());
        columns.map_or(&[], Vec::as_slice)
    }

    pub(super) fn resend_conditions(&self, table: &ManagedTable) -> &[Sql] {
        let conditions = self.resend_conditions.get(&table.id());
        conditions.map_or(&[], Vec::as_slice)
    }

    /// A query of each changed feature's `key`, and as `old` the state that the reader knows.
    pub(super) fn first_entries(&self, table: &ManagedTable) -> Sql {
        statement!(
            "feeds/first_entries",
            table_id = table.id(),
            holds_entry = self.holds_entry,
        )
    }

    /// Like [`Self::first_entries`], for a reader in doubt: the last state that the scan selects.
    pub(super) fn last_selected_states(&self, table: &ManagedTable, scan: &Scan<'_>) -> Sql {
        let classes = self
            .class_columns(table)
            .iter()
            .map(|column| sql!("old->>{column}", column = Literal(column)));
        statement!(
            "feeds/last_selected_states",
            table_id = table.id(),
            further_classes = sql::further(classes),
            holds_entry = self.holds_entry,
            selected = scan.selected_state(&sql!("entry.old")),
        )
    }
}

/// Whether the scan's row is the feature of a row of [`Window::first_entries`] called `known`.
pub(super) fn has_known_key(table: &ManagedTable) -> Sql {
    IdentitySql::of_table(table).has_history_key(ROW, &sql!("known.key"))
}

/// Fails for a table that may have existed, but had no history.
fn existed_at(tx: &mut Tx<'_>, relation: &Relation, time: &str) -> Result<bool> {
    let query = "select from geobridge.managed_table
        where id = $1 and managed_since <= $2::text::timestamptz";
    let had_history = tx.query_opt(query, &[&relation.id, &time])?.is_some();
    if !had_history && relation.created_by.is_none() {
        let table = relation.name();
        return Err(Failure::Usage(format!(
            "the history of {table} does not reach back to {time}; choose other tables with --table"
        )));
    }
    Ok(had_history)
}
