//! Decides what each staged row does.

use super::{Op, Stage};
use crate::failure::Result;
use crate::store::Tx;
use crate::store::untyped::{self as sql, Ident, statement};

impl Stage {
    /// The table of the rows that have a verdict.
    pub(super) fn plan(&self) -> String {
        format!("{}_plan", self.name)
    }

    /// The key of the stored row `t`, as the plan's columns `k0`, `k1`…
    pub(super) fn targets(&self) -> String {
        sql::list(
            self.relation
                .row_key()
                .iter()
                .enumerate()
                .map(|(n, name)| format!("t.{} as k{n}", Ident(name))),
        )
    }

    /// The first geometry column that can hold points.
    pub(super) fn point_column(&self) -> Option<usize> {
        self.layout
            .geometry_columns()
            .find(|n| self.columns[*n].holds.takes_points())
    }

    /// Fills the plan from the rows that meet `filter`. It keeps the old value of the column
    /// `watched`.
    pub(super) fn make_plan(
        &self,
        tx: &mut Tx<'_>,
        filter: &str,
        watched: Option<usize>,
    ) -> Result<()> {
        let stored = |n: usize| format!("t.{}", Ident(&self.columns[n].name));
        let compare = |column: Option<usize>, operator: &str| match column {
            Some(n) => format!("s.v{n} {operator} {}", stored(n)),
            None => "false".to_owned(),
        };
        let [sent_identifier, stored_identifier] = match self.layout.official_identifier {
            Some(n) => {
                [format!("s.v{n}"), stored(n)].map(|value| format!("nullif({value}::text, '')"))
            }
            None => ["null::text"; 2].map(str::to_owned),
        };
        let statement = statement!(
            "plan",
            plan = self.plan(),
            sent = self.sent(&format!(
                "{filter} and op not in ({}, {})",
                Op::Mention,
                Op::Archive
            )),
            stored = self.stored(),
            targets = self.targets(),
            differs = self.anything_differs(),
            other_class = compare(self.layout.class, "<>"),
            older = compare(self.layout.verified_at, "<"),
            sent_identifier = sent_identifier,
            stored_identifier = stored_identifier,
            old_point = watched.map_or_else(|| "null".to_owned(), stored),
            stored_detail = if self.relation.table.owned {
                "null::jsonb"
            } else {
                r#"t."$detail""#
            },
            put = Op::Put,
            insert = Op::Insert,
            update = Op::Update,
            delete = Op::Delete,
            discard = Op::Discard,
            must_exist = Op::MustExist,
            must_match = Op::MustMatch,
        );
        self.run_joining(tx, &statement)?;
        self.generate_keys(tx)
    }

    fn anything_differs(&self) -> String {
        let (stored, merged) = (r#"t."$detail""#, self.merged_detail(r#"t."$detail""#));
        // The first test is the cheap one, and settles nearly every row.
        let detail = format!(
            "({stored} is distinct from {merged} and geobridge.essence({stored}) is distinct from geobridge.essence({merged}))"
        );
        let columns = (0..self.columns.len())
            .map(|n| format!("({} and {})", Self::mentions(n), self.differs(n, "t")));
        sql::any(columns.chain([detail]))
    }

    /// New rows of a user's table get their generated key here, so that their bookkeeping can have
    /// it too.
    fn generate_keys(&self, tx: &mut Tx<'_>) -> Result<()> {
        let keys = sql::list(
            self.generated_keys()
                .map(|(n, _, default)| format!("k{n} = {default}")),
        );
        if !keys.is_empty() {
            tx.batch_execute(&format!(
                "update {} set {keys} where verdict = 'insert'",
                self.plan()
            ))?;
        }
        Ok(())
    }
}
