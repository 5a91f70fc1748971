//! Applies a stage: plans, counts, reports, and changes the table.

use super::report::{problem_of, report};
use super::{Op, Stage};
use crate::failure::{Failure, Result};
use crate::model::{Position, Problem, Problems, Text};
use crate::store::Tx;
use crate::store::untyped::{self as sql, statement};

/// Which of the staged rows to apply. A row that others refer to is deleted after they have
/// changed.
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
    /// Unchanged rows of a user's table that no file had named before.
    pub claimed: u64,
    /// Records whose official identifier is another than the stored one.
    pub renamed: u64,
    /// Records with an official identifier where none is stored.
    pub newly_identified: u64,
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

impl Stage {
    /// Applies the rows. If the database rejects any, the outcome's problems name their lines.
    /// With `watch_points`, it lists the points that moved.
    pub fn apply(&self, tx: &mut Tx<'_>, deletes: Deletes, watch_points: bool) -> Result<Outcome> {
        let filter = match deletes {
            Deletes::Included => "true".to_owned(),
            Deletes::Later => format!("op not in ({}, {})", Op::Delete, Op::Discard),
            Deletes::Only => format!("op in ({}, {})", Op::Delete, Op::Discard),
        };
        let watched = self.point_column().filter(|_| watch_points);
        self.blaming_rows(tx, &filter, |tx, filter| {
            self.apply_rows(tx, filter, watched)
        })
    }

    fn apply_rows(&self, tx: &mut Tx<'_>, filter: &str, watched: Option<usize>) -> Result<Outcome> {
        self.make_plan(tx, filter, watched)?;
        let mut outcome = self.count_verdicts(tx)?;
        self.report_rounding(tx, filter, &mut outcome.problems)?;
        if let Some(column) = watched
            && outcome.updated > 0
        {
            outcome.moved_points = self.moved_points(tx, column)?;
        }
        let changes = [
            (outcome.deleted, self.delete()),
            (outcome.updated, self.update()),
            (outcome.inserted, self.insert()),
        ];
        for (planned, statement) in changes {
            if planned > 0 && tx.execute_typed(&statement, &[])? != planned {
                return Err(self.miscount());
            }
        }
        if !self.relation.table.owned && outcome.inserted + outcome.updated + outcome.claimed > 0 {
            tx.batch_execute(&self.keep())?;
        }
        Ok(outcome)
    }

    fn count_verdicts(&self, tx: &mut Tx<'_>) -> Result<Outcome> {
        let plan = self.plan();
        let mut outcome = Outcome::default();
        for row in tx.query_typed(&statement!("count_verdicts", plan = plan), &[])? {
            let (verdict, count): (&str, u64) = (row.get(0), sql::count(&row, 1)?);
            match verdict {
                "insert" => outcome.inserted = count,
                "update" => outcome.updated = count,
                "delete" => outcome.deleted = count,
                "claim" => outcome.claimed = count,
                "absent" => outcome.absent = count,
                "stale" => outcome.stale = count,
                _ => {}
            }
            outcome.renamed += sql::count(&row, 2)?;
            outcome.newly_identified += sql::count(&row, 3)?;
            if let Some(problem) = problem_of(verdict) {
                report(
                    tx,
                    &format!("{plan} where verdict = '{verdict}'"),
                    count,
                    &problem,
                    &mut outcome.problems,
                )?;
            }
        }
        Ok(outcome)
    }

    fn miscount(&self) -> Failure {
        let table = &self.layout.table;
        let message = format!(
            "table {table} did not take the change once: a trigger or policy skipped it, the key is not unique, \
             or somebody has just deleted the row"
        );
        if self.relation.table.owned {
            return Failure::Fault(message);
        }
        Problem::error(
            "database-rejects",
            message,
            "Have the administrator look at the table.",
        )
        .into()
    }

    fn moved_points(&self, tx: &mut Tx<'_>, column: usize) -> Result<Vec<MovedPoint>> {
        let query = statement!(
            "moved_points",
            plan = self.plan(),
            column = column,
            srid = self.srid
        );
        let at = |row: &postgres::Row, n: usize| Position {
            x: row.get(n),
            y: row.get(n + 1),
            z: row.get(n + 2),
        };
        let point = |row: &postgres::Row| MovedPoint {
            class: row.get::<_, &str>(0).into(),
            id: row.get::<_, &str>(1).into(),
            from: at(row, 2),
            to: at(row, 5),
        };
        Ok(tx.query(&query, &[])?.iter().map(point).collect())
    }
}
