//! Decides what each staged row does, and does it.

use super::stage::temporary;
use super::{Op, Stage};
use crate::failure::{Failure, Result};
use crate::mapping::made_up;
use crate::model::{Position, Problem, Problems, Text};
use crate::store::Tx;
use crate::store::catalog::{Relation, SOURCE_AND_ID};
use crate::store::sql::{self, Ident, statement};

/// Which of the staged rows to apply. A row that others refer to is deleted after they have changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deletes {
    Included,
    Later,
    Only,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub inserted: u64,
    pub updated: u64,
    pub deleted: u64,
    /// Deletions of features that do not exist.
    pub absent: u64,
    /// Records older than the stored ones.
    pub stale: u64,
    /// Features that would change their official identifier.
    pub renamed: u64,
    pub moved_points: Vec<MovedPoint>,
    pub problems: Problems,
}

#[derive(Debug, Clone)]
pub struct MovedPoint {
    pub class: Text,
    pub id: Text,
    pub from: Position,
    pub to: Position,
}

/// What a job wants beyond the rows' own rules.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wishes {
    /// Let an older record replace a newer one.
    pub force: bool,
    pub report_moved_points: bool,
}

impl Stage {
    /// How many staged rows stand for a record, changed or not.
    pub fn records(&self) -> u64 {
        self.records
    }

    pub fn has_deletes(&self) -> bool {
        self.has_deletes
    }

    /// Applies the rows. If the database rejects any, the outcome's problems name their lines.
    pub fn apply(&self, tx: &mut Tx<'_>, deletes: Deletes, wishes: Wishes) -> Result<Outcome> {
        let filter = match deletes {
            Deletes::Included => "true".to_owned(),
            Deletes::Later => format!("op not in ({}, {})", Op::Delete, Op::Discard),
            Deletes::Only => format!("op in ({}, {})", Op::Delete, Op::Discard),
        };
        self.blaming_rows(tx, &filter, |tx, filter| self.apply_rows(tx, filter, wishes))
    }

    fn apply_rows(&self, tx: &mut Tx<'_>, filter: &str, wishes: Wishes) -> Result<Outcome> {
        let plan = temporary("plan");
        self.run_joining(tx, &self.plan_statement(&plan, filter, wishes))?;
        let mut outcome = Outcome::default();
        let mut claimed = 0;
        let verdicts =
            format!("select verdict, count(*), count(*) filter (where renamed) from {plan} group by 1 order by 1");
        for row in tx.query(&verdicts, &[])? {
            let (verdict, count): (&str, u64) = (row.get(0), sql::count(&row, 1)?);
            match verdict {
                "insert" => outcome.inserted = count,
                "update" => outcome.updated = count,
                "delete" => outcome.deleted = count,
                "claim" => claimed = count,
                "absent" => outcome.absent = count,
                "stale" => outcome.stale = count,
                _ => {}
            }
            outcome.renamed += sql::count(&row, 2)?;
            if let Some(problem) = problem_of(verdict) {
                report(tx, &format!("{plan} where verdict = '{verdict}'"), count, &problem, &mut outcome.problems)?;
            }
        }
        self.report_rounding(tx, filter, &mut outcome.problems)?;
        if outcome.updated > 0 && self.watched_point(wishes).is_some() {
            outcome.moved_points = self.moved_points(tx, &plan, wishes)?;
        }
        let changes = [
            (outcome.deleted, self.delete(&plan)),
            (outcome.updated, self.update(&plan)),
            (outcome.inserted, self.insert(&plan)),
        ];
        for (planned, statement) in changes.into_iter().filter(|(planned, _)| *planned > 0) {
            if tx.execute(&statement, &[])? != planned {
                return Err(self.miscount());
            }
        }
        if !self.relation.table.owned && outcome.inserted + outcome.updated + claimed > 0 {
            tx.batch_execute(&self.keep(&plan))?;
        }
        tx.batch_execute(&format!("drop table {plan}"))?;
        Ok(outcome)
    }

    fn miscount(&self) -> Failure {
        let table = &self.layout.table;
        if self.relation.table.owned {
            return Failure::Fault(format!("somebody deleted a row of {table} while the file was being applied"));
        }
        let message = format!(
            "table {table} did not take the change once: a trigger or policy skipped it, or the key is not unique"
        );
        Problem::error("database-rejects", message, "Have the administrator look at the table.").into()
    }

    /// The one geometry column, if it holds points whose moves matter.
    fn watched_point(&self, wishes: Wishes) -> Option<usize> {
        let holds_points = |n: &usize| matches!(self.columns[*n].holds, crate::mapping::Holds::Geometry { of: Some(of), .. } if of.family == crate::model::Family::Point || of.family == crate::model::Family::Mixed);
        self.layout.geometry_columns().find(holds_points).filter(|_| wishes.report_moved_points)
    }

    fn plan_statement(&self, plan: &str, filter: &str, wishes: Wishes) -> String {
        let stored = |n: usize| format!("t.{}", Ident(&self.columns[n].name));
        let merged = self.merged_detail(r#"t."$detail""#);
        let detail_differs = format!(
            r#"(t."$detail" is distinct from {merged} and geobridge.essence(t."$detail") is distinct from geobridge.essence({merged}))"#
        );
        let columns_differ =
            (0..self.columns.len()).map(|n| format!("({} and {})", Self::mentions(n), self.differs(n, "t")));
        let compare = |column: Option<usize>, operator: &str| {
            column.map_or_else(|| "false".to_owned(), |n| format!("s.v{n} {operator} {}", stored(n)))
        };
        let renamed = self
            .layout
            .official_identifier
            .map(|n| format!("nullif(s.v{n}::text, '') <> nullif({}::text, '')", stored(n)));
        let targets =
            self.relation.row_key().into_iter().enumerate().map(|(n, name)| format!("t.{} as k{n}", Ident(&name)));
        let statement = statement!(
            "plan",
            plan = plan,
            sent = self.sent(filter),
            stored = self.stored(),
            targets = sql::list(targets),
            differs = sql::any(columns_differ.chain([detail_differs])),
            other_class = compare(self.layout.class, "<>"),
            older = compare(self.layout.verified_at.filter(|_| !wishes.force), "<"),
            renamed = renamed.unwrap_or_else(|| "false".to_owned()),
            old_point = self.watched_point(wishes).map_or_else(|| "null::geometry".to_owned(), stored),
            stored_detail = if self.relation.table.owned { "null::jsonb" } else { r#"t."$detail""# },
            put = Op::Put,
            insert = Op::Insert,
            update = Op::Update,
            delete = Op::Delete,
            discard = Op::Discard,
            must_exist = Op::MustExist,
            must_match = Op::MustMatch,
            mention = Op::Mention,
            archive = Op::Archive,
        );
        // New rows of a user's table get their generated key here, so that their bookkeeping can have it too.
        let generated = self.generated_keys().map(|(n, _, default)| format!("k{n} = {default}")).collect::<Vec<_>>();
        if generated.is_empty() {
            statement
        } else {
            format!("{statement}; update {plan} set {} where verdict = 'insert'", sql::list(generated))
        }
    }

    /// The key columns that no file fills: their place in the key, their name and their default.
    fn generated_keys(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        let key = if self.relation.holds_identity() { &[][..] } else { &self.relation.key };
        key.iter()
            .enumerate()
            .filter(|(_, name)| self.place_of(name).is_none())
            .filter_map(|(n, name)| Some((n, name.as_str(), self.relation.column(name)?.default_sql.as_deref()?)))
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    fn is_target(&self, verdict: &str) -> String {
        let key =
            self.relation.row_key().into_iter().enumerate().map(|(n, name)| format!("t.{} = s.k{n}", Ident(&name)));
        format!("s.verdict = '{verdict}' and {}", sql::all(key))
    }

    fn delete(&self, plan: &str) -> String {
        format!("delete from {} as t using {plan} as s where {}", self.relation.name(), self.is_target("delete"))
    }

    fn update(&self, plan: &str) -> String {
        let changing =
            self.columns.iter().enumerate().filter(|(n, column)| !self.layout.key.contains(n) && !column.is_read_only);
        let mut sets: Vec<String> = changing
            .map(|(n, column)| {
                let (name, mentions) = (Ident(&column.name), Self::mentions(n));
                format!("{name} = case when {mentions} and {} then s.v{n} else t.{name} end", self.differs(n, "t"))
            })
            .collect();
        if self.relation.table.owned {
            sets.push(format!(
                "source = s.source, source_id = s.source_id, detail = {}",
                self.merged_detail("t.detail")
            ));
        } else if sets.is_empty() {
            // Only the bookkeeping changes, and the triggers must still hear of it.
            let unchanged = self.relation.columns.iter().find(|column| !column.is_read_only);
            sets.extend(unchanged.map(|column| format!("{0} = t.{0}", Ident(&column.name))));
        }
        format!(
            "update {} as t set {} from {plan} as s where {}",
            self.relation.name(),
            sql::list(sets),
            self.is_target("update")
        )
    }

    fn insert(&self, plan: &str) -> String {
        let mut pairs: Vec<(&str, String)> = Vec::new();
        for (n, column) in self.columns.iter().enumerate().filter(|(_, column)| !column.is_generated) {
            let value = match &column.default_sql {
                Some(default) => {
                    format!("case when {} then s.v{n} else coalesce(s.v{n}, {default}) end", Self::mentions(n))
                }
                None => format!("s.v{n}"),
            };
            pairs.push((&column.name, value));
        }
        pairs.extend(self.generated_keys().map(|(n, name, _)| (name, format!("s.k{n}"))));
        if self.relation.holds_identity() {
            pairs.extend(SOURCE_AND_ID.map(|name| (name, format!("s.{name}"))));
        }
        if self.relation.table.owned {
            pairs.push(("detail", "s.detail".to_owned()));
        }
        format!(
            "insert into {} ({}) overriding system value select {} from {plan} as s where s.verdict = 'insert' order by s.seq",
            self.relation.name(),
            sql::list(pairs.iter().map(|(name, _)| Ident(name))),
            sql::list(pairs.iter().map(|(_, value)| value))
        )
    }

    /// Writes the bookkeeping of a user's own table.
    fn keep(&self, plan: &str) -> String {
        let part = |(n, name): (usize, &String)| match self.place_of(name) {
            _ if self.relation.holds_identity() => format!("s.{name}"),
            Some(column) => format!("coalesce(s.v{column}, s.k{n})::text"),
            None => format!("s.k{n}::text"),
        };
        format!(
            "insert into geobridge.kept select {}, array[{}], s.source, s.source_id, {}
            from {plan} as s where s.verdict in ('insert', 'update', 'claim')
            on conflict (table_id, key) do update set source = excluded.source, source_id = excluded.source_id, detail = excluded.detail",
            self.relation.id.unwrap_or(0),
            sql::list(self.relation.key.iter().enumerate().map(part)),
            self.merged_detail("s.stored_detail")
        )
    }

    fn report_rounding(&self, tx: &mut Tx<'_>, filter: &str, problems: &mut Problems) -> Result<()> {
        for (n, column) in self.columns.iter().enumerate().filter(|(_, column)| column.rounds) {
            let rounded = format!("{} where {filter} and c{n} <> c{n}::{}", self.name, column.cast);
            let count = sql::count(&tx.query_one(&format!("select count(*) from {rounded}"), &[])?, 0)?;
            let message = format!("column {} is {}, so the value was rounded", column.name, column.cast);
            let problem = Problem::warning("column-too-narrow", message, "Widen the column's type if that matters.");
            report(tx, &rounded, count, &problem, problems)?;
        }
        Ok(())
    }

    fn moved_points(&self, tx: &mut Tx<'_>, plan: &str, wishes: Wishes) -> Result<Vec<MovedPoint>> {
        let Some(n) = self.watched_point(wishes) else { return Ok(Vec::new()) };
        let query = format!(
            "select class, source_id, st_x(old), st_y(old), st_z(old), st_x(new), st_y(new), st_z(new) from {plan}, lateral (
                select st_transform(st_geometryn(old_point::geometry, 1), {0}), st_transform(st_geometryn(v{n}::geometry, 1), {0})
            ) as points (old, new) where verdict = 'update' and st_dimension(old) = 0 and st_dimension(new) = 0 and not old = new",
            self.srid
        );
        let at = |row: &postgres::Row, n: usize| Position { x: row.get(n), y: row.get(n + 1), z: row.get(n + 2) };
        let point = |row: &postgres::Row| MovedPoint {
            class: row.get::<_, &str>(0).into(),
            id: row.get::<_, &str>(1).into(),
            from: at(row, 2),
            to: at(row, 5),
        };
        Ok(tx.query(&query, &[])?.iter().map(point).collect())
    }

    /// How many staged rows match a stored one, with an official identifier on both sides.
    pub fn count_officially_identified(&self, tx: &mut Tx<'_>, inserted: u64) -> Result<u64> {
        let Some(n) = self.layout.official_identifier else { return Ok(0) };
        let query = format!("select count(*) from {} where op = {} and c{n}::text <> ''", self.name, Op::Put);
        Ok(sql::count(&tx.query_one(&query, &[])?, 0)?.saturating_sub(inserted))
    }

    /// Warns of the features that this delivery inserted while an older one with their key is in another table.
    pub fn report_namesakes(
        &self,
        tx: &mut Tx<'_>,
        tables: &[&Relation],
        delivery: i64,
        problems: &mut Problems,
    ) -> Result<()> {
        let is_older = |other: &&&Relation| {
            other.table.owned && other.id != self.relation.id && other.created_by != Some(delivery)
        };
        let inserted_in = |table: &Relation| {
            let entries = format!(
                "geobridge.history as h where h.delivery = {delivery} and h.table_id = {}",
                table.id.unwrap_or(0)
            );
            format!("array[s.source, s.source_id] in (select h.key from {entries} and h.old is null)")
        };
        for other in tables.iter().filter(is_older) {
            let namesakes = format!(
                "{} as s where {} and not {} and exists (select from {} as t where t.source = s.source and t.source_id = s.source_id offset 0)",
                self.name,
                inserted_in(&self.relation),
                inserted_in(other),
                other.name()
            );
            let count = sql::count(&tx.query_one(&format!("select count(*) from {namesakes}"), &[])?, 0)?;
            let message = format!(
                "the feature is new in table {}, and table {} has one with its key",
                self.layout.table, other.table.name
            );
            let problem = Problem::warning(
                "key-in-other-table",
                message,
                "If it has changed its kind or code, --mode sync removes the old one.",
            );
            report(tx, &namesakes, count, &problem, problems)?;
        }
        Ok(())
    }

    /// Keeps the earlier versions among the rows.
    pub fn archive(&self, tx: &mut Tx<'_>, delivery: i64) -> Result<()> {
        if self.has_archive {
            let field = |(n, column): (usize, &crate::store::catalog::SqlColumn)| {
                format!("c{n}{} as {}, ", if column.holds.is_geometry() { "::text" } else { "" }, Ident(&column.name))
            };
            tx.batch_execute(&format!(
                "insert into geobridge.earlier_version select {delivery}, {}, source, source_id,
                    (select jsonb_strip_nulls(to_jsonb(state.*)) from (select {} detail) as state) from {} where op = {} order by seq",
                self.relation.id.unwrap_or(0),
                sql::joined(self.columns.iter().enumerate().map(field), ""),
                self.name,
                Op::Archive
            ))?;
        }
        Ok(())
    }
}

pub fn already_absent() -> Problem {
    let remedy = "Nothing, if it was deleted before. Otherwise check the key and --source.";
    Problem::warning("already-absent", "the file deletes a feature that does not exist", remedy)
}

fn problem_of(verdict: &str) -> Option<Problem> {
    Some(match verdict {
        "unknown" => Problem::error(
            "unknown-key",
            "the file updates a feature that does not exist",
            "Send the file that inserts it first, or check the key and --source.",
        ),
        "exists" => Problem::error(
            "key-exists",
            "the file inserts a feature whose key exists with other content",
            "Send it as an update, or give the new feature a key of its own.",
        ),
        "clash" => Problem::error(
            "key-clash",
            "a feature of another code has this key in the same table",
            "Make `$code` a part of the table's `key`, or give each code its own table.",
        ),
        "absent" => already_absent(),
        "stale" => Problem::warning(
            "older-than-stored",
            "the record was verified earlier than the stored one, and did not replace it",
            "Send a current export, or use --force to go back to this state.",
        ),
        _ => return None,
    })
}

/// How a problem names the staged row whose `line`, `class` and `source_id` come first in `row`.
pub(super) fn locate(problem: Problem, row: &postgres::Row) -> Problem {
    let name = format!("{} {}", row.get::<_, &str>(1), made_up::original(row.get(2)));
    problem.at(row.get::<_, i64>(0).unsigned_abs()).of(name.trim())
}

/// Reports a problem of each of the `count` rows that `from` selects.
fn report(tx: &mut Tx<'_>, from: &str, count: u64, problem: &Problem, problems: &mut Problems) -> Result<()> {
    if count == 0 {
        return Ok(());
    }
    let first = format!("select line, class, source_id from {from} order by line limit {}", Problems::LISTED_PER_CODE);
    for row in tx.query(&first, &[])? {
        problems.push(locate(problem.clone(), &row));
    }
    if count > Problems::LISTED_PER_CODE {
        problems.count_more(problem, count - Problems::LISTED_PER_CODE);
    }
    Ok(())
}
