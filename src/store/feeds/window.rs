//! Which changes a differential export holds.

use crate::failure::{Failure, Result};
use crate::store::catalog::Relation;
use crate::store::scan::{Origin, Scan};
use crate::store::untyped::{self as sql, Ident, Literal, statement};
use crate::store::{Tx, deliveries, history};

/// A stretch of the history that ends now. For each feature it is all entries from some point on.
#[derive(Debug, Clone, Default)]
pub struct Window {
    /// About when it begins.
    pub start: String,
    /// SQL on an entry `h`.
    holds_entry: String,
    /// The tables that the reader has. All rows of another are new to it.
    known_tables: Vec<i32>,
    /// The reader may have had some of these changes already.
    in_doubt: bool,
    /// Conditions under which an unchanged row `t` is sent again, by table.
    resent: Vec<(i32, String)>,
    /// Columns whose change makes a row another feature to the reader, by table.
    class_columns: Vec<(i32, String)>,
}

impl Window {
    /// What a feed has not sent. A snapshot tells by transaction, so one that commits late is not
    /// missed.
    pub fn of_feed(tx: &mut Tx<'_>, name: &str) -> Result<Self> {
        let query = "select snapshot::text, table_ids, in_doubt, advanced_at::text from geobridge.feed where name = $1";
        let dropped = || Failure::Fault(format!("feed {name} has just been dropped"));
        let row = tx.query_opt(query, &[&name])?.ok_or_else(dropped)?;
        let snapshot = format!("{}::pg_snapshot", Literal(row.get(0)));
        let holds_entry = format!(
            "h.xid >= pg_snapshot_xmin({snapshot}) and not pg_visible_in_snapshot(h.xid, {snapshot})"
        );
        Ok(Self {
            start: row.get(3),
            holds_entry,
            known_tables: row.get(1),
            in_doubt: row.get(2),
            ..Self::default()
        })
    }

    /// What changed after a delivery, given by its number, or after a time.
    pub fn since(tx: &mut Tx<'_>, when: &str, relations: &[&Relation]) -> Result<Self> {
        let (time, holds_entry) = if let Ok(delivery) = when.parse() {
            after_delivery(tx, delivery)?
        } else {
            let time = history::parse_time(tx, when)?;
            let later = format!("h.changed_at > {}", Literal(&time));
            (time, later)
        };
        history::require_whole_since(tx, &time)?;
        let mut known_tables = Vec::new();
        for relation in relations {
            if existed_at(tx, relation, &time)? {
                known_tables.extend(relation.id);
            }
        }
        Ok(Self {
            start: time,
            holds_entry,
            known_tables,
            ..Self::default()
        })
    }

    /// How many tables the reader has that the export no longer covers.
    pub fn tables_gone(&self, present: &[i32]) -> usize {
        self.known_tables
            .iter()
            .filter(|id| !present.contains(id))
            .count()
    }

    /// Makes a change of this column a deletion and an insert.
    pub fn identify_by(&mut self, relation: &Relation, column: &str) {
        self.class_columns
            .extend(relation.id.map(|id| (id, column.to_owned())));
    }

    /// Sends again the rows of `dependents` that touch where a point of `points` was before it
    /// moved. A reader would move them along with the point, but an edit in SQL has not.
    pub fn resend_rows_at_moved_points(
        &mut self,
        tx: &mut Tx<'_>,
        points: &Scan<'_>,
        dependents: &[Scan<'_>],
    ) -> Result<()> {
        let (Some(id), Some(column)) =
            (points.relation.id, points.layout.geometry_columns().next())
        else {
            return Ok(());
        };
        let name = &points.layout.columns[column].name;
        let query = format!(
            "select array_agg(c.old->>$1) from {} as c join {} as t on {} where t.{}::text <> c.old->>$1",
            self.first_entries(id),
            points.relation.name(),
            points.relation.has_key("c.key"),
            Ident(name)
        );
        let Some(places) = tx
            .query_one(&query, &[name])?
            .get::<_, Option<Vec<String>>>(0)
        else {
            return Ok(());
        };
        let places = sql::text_array(places);
        let is_at_a_place = |geometry: &str, srid: &str| {
            format!(
                "{geometry} && any (array(select st_transform(unnest({places})::geometry, {srid})))"
            )
        };
        for dependent in dependents {
            let condition = format!(
                r#"t."$detail" @? '$.*.points' and {}"#,
                dependent.any_geometry(is_at_a_place)
            );
            self.resent
                .extend(dependent.relation.id.map(|id| (id, condition)));
        }
        Ok(())
    }

    /// The first entry of each feature that changed, which has the state that the reader knows.
    fn first_entries(&self, table_id: i32) -> String {
        let entries = format!(
            "geobridge.entries({table_id}) as h where {}",
            self.holds_entry
        );
        format!("(select distinct on (key) key, old from {entries} order by key, id)")
    }

    /// Whether the row `t` has the class of the state `c.old`.
    fn has_old_class(&self, table_id: i32) -> String {
        let unchanged = |column| {
            format!(
                "t.{}::text is not distinct from c.old->>{}",
                Ident(column),
                Literal(column)
            )
        };
        sql::all(of_table(&self.class_columns, table_id).map(unchanged))
    }

    /// The features that the reader has, and that are no longer selected.
    pub(in crate::store) fn gone(&self, scan: &Scan<'_>) -> Option<Origin> {
        let id = scan.relation.id.unwrap_or(0);
        let known_states = if self.in_doubt {
            let classes = of_table(&self.class_columns, id)
                .map(|column| format!(", old->>{}", Literal(column)));
            statement!(
                "last_selected_states",
                table_id = id,
                classes = sql::joined(classes, ""),
                holds_entry = self.holds_entry,
                selected = scan.selected(Some("h.old")),
            )
        } else if self.known_tables.contains(&id) {
            self.first_entries(id)
        } else {
            return None;
        };
        let (before, present) = (scan.selected(Some("c.old")), scan.selected(None));
        let is_same = format!(
            "{} and {}",
            scan.relation.has_key("c.key"),
            self.has_old_class(id)
        );
        let from = format!(
            "({known_states}) as c cross join lateral {before} as t
            where not exists (select from {present} as t where {is_same})"
        );
        Some(Origin::new(Origin::DELETE, from))
    }

    /// The selected features that the reader lacks, or has in another state.
    pub(in crate::store) fn changed(
        &self,
        tx: &mut Tx<'_>,
        scan: &Scan<'_>,
    ) -> Result<Vec<Origin>> {
        let id = scan.relation.id.unwrap_or(0);
        let present = scan.selected(None);
        if !self.known_tables.contains(&id) {
            let change = match (self.in_doubt, self.known_tables.is_empty()) {
                (true, _) => Origin::UPSERT,
                (false, true) => Origin::REPLACE,
                (false, false) => Origin::INSERT,
            };
            return Ok(vec![Origin::new(change, format!("{present} as t"))]);
        }
        let (entries, has_key) = (self.first_entries(id), scan.relation.has_key("c.key"));
        let touched = format!("{entries} as c join {present} as t on {has_key}");
        let is_resent = sql::any(of_table(&self.resent, id));
        let mut origins = Vec::new();
        if self.in_doubt {
            origins.push(Origin::new(Origin::UPSERT, touched));
        } else {
            let is_known = format!(
                "(exists {} and {})",
                scan.selected(Some("c.old")),
                self.has_old_class(id)
            );
            let state = history::state_sql(tx, id)?;
            let differs = format!(
                "jsonb_strip_nulls(c.old - 'fid') is distinct from jsonb_strip_nulls({state} - 'fid')"
            );
            let change = format!(
                "case when {is_known} then {} else {} end",
                Origin::UPDATE,
                Origin::INSERT
            );
            origins.push(Origin::new(
                &change,
                format!("{touched} where {differs} or not {is_known} or {is_resent}"),
            ));
        }
        if of_table(&self.resent, id).next().is_some() {
            let is_untouched = format!("not exists (select from {entries} as c where {has_key})");
            origins.push(Origin::new(
                Origin::UPDATE,
                format!("{present} as t where {is_resent} and {is_untouched}"),
            ));
        }
        Ok(origins)
    }
}

fn of_table(pairs: &[(i32, String)], table_id: i32) -> impl Iterator<Item = &str> {
    pairs
        .iter()
        .filter(move |(id, _)| *id == table_id)
        .map(|(_, text)| text.as_str())
}

/// When a delivery ended, and the condition on an entry `h` that it did not see.
fn after_delivery(tx: &mut Tx<'_>, delivery: i64) -> Result<(String, String)> {
    deliveries::get(tx, delivery)?;
    let row = tx.query_one(
        "select finished_at::text, snapshot::text from geobridge.delivery where id = $1",
        &[&delivery],
    )?;
    let time: String = row.get(0);
    let mut later = vec![format!("h.changed_at > {}", Literal(&time))];
    if let Some(snapshot) = row.get(1) {
        later.push(format!(
            "not pg_visible_in_snapshot(h.xid, {})",
            Literal(snapshot)
        ));
    }
    Ok((
        time,
        format!(
            "{} and h.delivery is distinct from {delivery}",
            sql::any(later)
        ),
    ))
}

/// Fails for a table that may have existed, but had no history.
fn existed_at(tx: &mut Tx<'_>, relation: &Relation, time: &str) -> Result<bool> {
    let query = "select from geobridge.managed_table where id = $1 and managed_since <= $2::text::timestamptz";
    let had_history = tx.query_opt(query, &[&relation.id, &time])?.is_some();
    if !had_history && relation.created_by.is_none() {
        let table = relation.name();
        return Err(Failure::Usage(format!(
            "the history of {table} does not reach back to {time}; choose other tables with --table"
        )));
    }
    Ok(had_history)
}
