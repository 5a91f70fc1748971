//! Which changes a differential export holds, and where each feed stands.

use serde::Serialize;

use super::catalog::Relation;
use super::deliveries::timestamp;
use super::scan::Scan;
use super::sql::{self, Ident, Literal};
use super::{Tx, history};
use crate::failure::{Failure, Result};

/// A stretch of the history that ends now. For each feature it is all entries from some point on.
#[derive(Debug, Clone)]
pub struct Window {
    /// SQL on an entry `h`.
    holds_entry: String,
    /// The tables that the reader has. All rows of another are new to it.
    known_tables: Vec<i32>,
    /// The reader may have had some of these changes already.
    in_doubt: bool,
    /// A further condition under which an unchanged row `t` is sent again, by table.
    also: Vec<(i32, String)>,
}

#[derive(Debug, Serialize)]
pub struct Feed {
    pub name: String,
    pub subject: String,
    pub advanced_at: jiff::Timestamp,
}

/// Registers a feed if it is new, so that no history is pruned under its first export.
pub fn register(tx: &mut Tx<'_>, name: &str, subject: &str) -> Result<()> {
    let upsert = "insert into geobridge.feed (name, subject, snapshot) values ($1, $2, pg_current_snapshot())
        on conflict (name) do update set subject = case when feed.table_ids = '{}' then $2 else feed.subject end returning subject";
    let stored: String = tx.query_one(upsert, &[&name, &subject])?.get(0);
    if stored == subject {
        return Ok(());
    }
    Err(Failure::Usage(format!(
        "feed {name} exports {stored}, not {subject}; use another name, or start afresh with `geobridge feeds --drop {name}`"
    )))
}

/// What a feed has not sent. A snapshot tells by transaction, so one that commits late is not missed.
pub fn unsent(tx: &mut Tx<'_>, name: &str) -> Result<Window> {
    let row =
        tx.query_one("select snapshot::text, table_ids, in_doubt from geobridge.feed where name = $1", &[&name])?;
    let snapshot = format!("{}::pg_snapshot", Literal(row.get(0)));
    let holds_entry =
        format!("h.xid >= pg_snapshot_xmin({snapshot}) and not pg_visible_in_snapshot(h.xid, {snapshot})");
    Ok(Window { holds_entry, known_tables: row.get(1), in_doubt: row.get(2), also: Vec::new() })
}

/// What changed after a delivery, given by its number, or after a time.
pub fn since(tx: &mut Tx<'_>, when: &str, relations: &[&Relation]) -> Result<Window> {
    let (time, holds_entry) = if let Ok(delivery) = when.parse::<i64>() {
        super::deliveries::get(tx, delivery)?;
        let row = tx.query_one(
            "select finished_at::text, snapshot::text from geobridge.delivery where id = $1",
            &[&delivery],
        )?;
        let time: String = row.get(0);
        let late = row
            .get::<_, Option<&str>>(1)
            .map(|snapshot| format!("not pg_visible_in_snapshot(h.xid, {})", Literal(snapshot)));
        let later = sql::any(late.into_iter().chain([format!("h.changed_at > {}", Literal(&time))]));
        (time, format!("{later} and h.delivery is distinct from {delivery}"))
    } else {
        let time = history::parse_time(tx, when)?;
        let later = format!("h.changed_at > {}", Literal(&time));
        (time, later)
    };
    history::require_whole_since(tx, &time)?;
    let mut known_tables = Vec::new();
    for relation in relations {
        let query = "select managed_since <= $2::text::timestamptz, created_by is not null from geobridge.managed_table where id = $1";
        match tx.query_opt(query, &[&relation.id, &time])?.map(|row| (row.get(0), row.get(1))) {
            Some((true, _)) => known_tables.extend(relation.id),
            Some((false, true)) => {}
            _ => {
                return Err(Failure::Usage(format!(
                    "the history of {} does not reach back to {time}",
                    relation.name()
                )));
            }
        }
    }
    Ok(Window { holds_entry, known_tables, in_doubt: false, also: Vec::new() })
}

/// The transaction's snapshot, to which a feed advances.
pub fn position(tx: &mut Tx<'_>) -> Result<String> {
    Ok(tx.query_one("select pg_current_snapshot()::text", &[])?.get(0))
}

/// Notes that a file is about to go out. If the feed then fails to advance, the next file allows for both.
pub fn doubt(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    tx.execute("update geobridge.feed set in_doubt = true where name = $1", &[&name])?;
    Ok(())
}

pub fn advance(tx: &mut Tx<'_>, name: &str, position: &str, tables: &[i32]) -> Result<()> {
    let update = "update geobridge.feed set snapshot = $2::text::pg_snapshot, table_ids = $3, in_doubt = false,
        advanced_at = clock_timestamp() where name = $1";
    tx.execute(update, &[&name, &position, &tables])?;
    Ok(())
}

pub fn list(tx: &mut Tx<'_>) -> Result<Vec<Feed>> {
    let rows = tx.query("select name, subject, advanced_at from geobridge.feed order by name", &[])?;
    Ok(rows
        .iter()
        .map(|row| Feed { name: row.get(0), subject: row.get(1), advanced_at: timestamp(row.get(2)) })
        .collect())
}

pub fn drop(tx: &mut Tx<'_>, name: &str) -> Result<()> {
    match tx.execute("delete from geobridge.feed where name = $1", &[&name])? {
        0 => Err(Failure::Usage(format!("there is no feed {name}"))),
        _ => Ok(()),
    }
}

impl Window {
    /// Whether the reader has nothing yet, so that the export is a whole one.
    pub fn is_first(&self) -> bool {
        self.known_tables.is_empty() && !self.in_doubt
    }

    /// How many tables the reader has that the export no longer covers.
    pub fn tables_gone(&self, present: &[i32]) -> usize {
        self.known_tables.iter().filter(|id| !present.contains(id)).count()
    }

    /// The first entry of each feature that changed, which has the state that the reader knows.
    fn changes(&self, table_id: i32) -> String {
        let entries = format!("geobridge.history as h where h.table_id = {table_id} and {}", self.holds_entry);
        format!("(select distinct on (key) key, old from {entries} order by key, id)")
    }

    /// Sends again the rows of `dependent` that touch where a point of `points` was before it moved.
    /// A reader would move them along with the point, but an edit in SQL has not.
    pub fn resend_rows_at_moved_points(
        &mut self,
        tx: &mut Tx<'_>,
        points: &Scan<'_>,
        dependents: &[Scan<'_>],
    ) -> Result<()> {
        let (Some(id), Some(column)) = (points.relation.id, points.layout.geometry_columns().next()) else {
            return Ok(());
        };
        let (name, table) = (&points.layout.columns[column].name, points.relation.name());
        let query = format!(
            "select array_agg(c.old->>$1) from {} as c join {table} as t on {} where t.{}::text <> c.old->>$1",
            self.changes(id),
            points.relation.has_key("c.key"),
            Ident(name)
        );
        let Some(places) = tx.query_one(&query, &[name])?.get::<_, Option<Vec<String>>>(0) else { return Ok(()) };
        let places = sql::text_array(places);
        for dependent in dependents {
            let at = |geometry: &str, srid: &str| {
                format!("{geometry} && any (array(select st_transform(unnest({places})::geometry, {srid})))")
            };
            let stands_on_points = r#"t."$detail" @? '$.*.points'"#;
            self.also.extend(
                dependent.relation.id.map(|id| (id, format!("{stands_on_points} and {}", dependent.any_geometry(at)))),
            );
        }
        Ok(())
    }

    /// For each query, the SQL of a row's change and of where `t` comes from.
    pub(super) fn sources(&self, tx: &mut Tx<'_>, scan: &Scan<'_>) -> Result<Vec<(String, String)>> {
        let (relation, id) = (scan.relation, scan.relation.id.unwrap_or(0));
        let flag = |letter: char| format!("'{letter}'::\"char\"");
        let (changes, present) = (self.changes(id), scan.selected(None));
        let (before, has_key) = (scan.selected(Some("c.old")), relation.has_key("c.key"));
        let is_gone = format!("not exists (select from {present} as t where {has_key})");
        let is_known = self.known_tables.contains(&id);
        let mut sources = Vec::new();
        if self.in_doubt {
            // The reader may know any state in the window, so whatever was selected in one and is not now goes.
            let last_selected = format!(
                "(select distinct on (key) key, old from geobridge.history as h where h.table_id = {id} and {}
                    and exists {} order by key, id desc)",
                self.holds_entry,
                scan.selected(Some("h.old"))
            );
            sources.push((flag('d'), format!("{last_selected} as c cross join lateral {before} as t where {is_gone}")));
        } else if is_known {
            sources.push((flag('d'), format!("{changes} as c cross join lateral {before} as t where {is_gone}")));
        }
        if !is_known {
            let change = if self.in_doubt {
                '?'
            } else if self.is_first() {
                'r'
            } else {
                'i'
            };
            sources.push((flag(change), format!("{present} as t")));
            return Ok(sources);
        }
        let changed = format!("{changes} as c join {present} as t on {has_key}");
        let also = sql::any(self.also.iter().filter(|(table, _)| *table == id).map(|(_, condition)| condition));
        let differs = format!(
            "jsonb_strip_nulls(c.old - 'fid') is distinct from jsonb_strip_nulls({} - 'fid')",
            history::state_sql(tx, id)?
        );
        sources.push(if self.in_doubt {
            (flag('?'), changed)
        } else {
            let change = format!("case when exists {before} then {} else {} end", flag('u'), flag('i'));
            (change, format!("{changed} where {differs} or not exists {before} or {also}"))
        });
        if also != "false" {
            sources.push((
                flag('u'),
                format!("{present} as t where {also} and not exists (select from {changes} as c where {has_key})"),
            ));
        }
        Ok(sources)
    }
}
