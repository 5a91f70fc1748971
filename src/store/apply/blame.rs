//! Finds the rows behind an error of a statement that had thousands.

use super::report::locate;
use super::{Outcome, Stage};
use crate::failure::{Failure, Result};
use crate::model::{Problems, Severity};
use crate::store::Tx;

impl Stage {
    /// Runs `work` on the rows that meet `filter`. If the database rejects them, it halves their
    /// range until single rows are left. Halves that pass stay applied, so that a clash between two
    /// rows shows too.
    pub(super) fn blaming_rows(
        &self,
        tx: &mut Tx<'_>,
        filter: &str,
        work: impl Fn(&mut Tx<'_>, &str) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let of_all = match attempt(tx, |tx| work(tx, filter)) {
            Err(Failure::Refused(problems)) => *problems,
            other => return other,
        };
        tx.batch_execute(&format!(
            "create index on {0} (seq); analyze {0} (seq)",
            self.name
        ))?;
        let mut problems = Problems::default();
        let mut ranges = vec![(1, self.contents.rows)];
        while let Some((first, last)) = ranges.pop() {
            match attempt(tx, |tx| {
                work(tx, &format!("{filter} and seq between {first} and {last}"))
            }) {
                Ok(outcome) => problems.absorb(outcome.problems, None),
                Err(Failure::Refused(_)) if first < last => {
                    let middle = first.midpoint(last);
                    ranges.extend([(middle + 1, last), (first, middle)]);
                }
                Err(Failure::Refused(found)) => {
                    let row = tx.query_one(
                        &format!(
                            "select line, class, source_id from {} where seq = {first}",
                            self.name
                        ),
                        &[],
                    )?;
                    found
                        .listed()
                        .iter()
                        .for_each(|problem| problems.push(locate(problem.clone(), &row)));
                }
                Err(other) => return Err(other),
            }
            if problems.count(Severity::Error) >= Problems::LISTED_PER_CODE {
                break;
            }
        }
        if !problems.has_errors() {
            problems.absorb(of_all, None);
        }
        Ok(Outcome {
            problems,
            ..Outcome::default()
        })
    }
}

/// Runs `work` so that the transaction survives its failure.
fn attempt<T>(tx: &mut Tx<'_>, work: impl FnOnce(&mut Tx<'_>) -> Result<T>) -> Result<T> {
    let mut savepoint = tx.transaction()?;
    let done = work(&mut savepoint)?;
    savepoint.commit()?;
    Ok(done)
}
