//! Reduces staged rows to what a check-out's holder changed, and finds what they may not change.

use super::report::locate;
use super::stage::temporary;
use super::{Op, Stage};
use crate::failure::Result;
use crate::model::{Problem, Problems};
use crate::store::untyped::{self as sql, Ident, statement};
use crate::store::{Tx, checkouts};
use crate::table::Holds;

/// The SQL of one field, for each list in `judge_checkin.sql`.
struct Field {
    theirs_changed: String,
    ours_changed: String,
    unlike: String,
    values: [String; 3],
}

impl Stage {
    /// Merges the rows, field by field, with what happened to them since they were checked out.
    pub fn merge_with_checkout(
        &self,
        tx: &mut Tx<'_>,
        checkout: i32,
        problems: &mut Problems,
    ) -> Result<()> {
        let judged = temporary("judged");
        let fields: Vec<Field> = (0..self.columns.len())
            .map(|n| self.column_field(n, checkout))
            .chain([self.detail_field()])
            .collect();
        let list = |part: fn(&Field) -> &String| sql::list(fields.iter().map(part));
        let statement = statement!(
            "judge_checkin",
            judged = judged,
            sent = self.sent("true"),
            stored = self.stored(),
            base = self.relation.row_of_state("c.base", None),
            checkout = checkout,
            table_id = self.relation.id.unwrap_or(0),
            is_feature = self.is_checked_out_feature(),
            theirs_changed = list(|field| &field.theirs_changed),
            ours_changed = list(|field| &field.ours_changed),
            unlike = list(|field| &field.unlike),
            base_values = list(|field| &field.values[0]),
            our_values = list(|field| &field.values[1]),
            their_values = list(|field| &field.values[2]),
            put = Op::Put,
            update = Op::Update,
            delete = Op::Delete,
            discard = Op::Discard,
        );
        tx.batch_execute(&statement)?;
        // A flagged change to a feature that the check-out lacks was reported when the keys were
        // claimed.
        let touched = format!(
            "select line, class, source_id, * from {judged}
            where (deletes or true = any (theirs_changed)) and (checked_out or not flagged) order by seq"
        );
        for row in tx.query(&touched, &[])? {
            self.objections(&row)
                .into_iter()
                .for_each(|problem| problems.push(locate(problem, &row)));
        }
        let merge = statement!(
            "merge_checkin",
            stage = self.name,
            judged = judged,
            names = self.column_names(),
            mention = Op::Mention
        );
        Ok(tx.batch_execute(&merge)?)
    }

    /// Whether `c`, a row of `geobridge.checkout_feature`, is the feature of `s`.
    fn is_checked_out_feature(&self) -> String {
        if self.layout.identity.is_source_id() {
            return "c.source = s.source and c.source_id = s.source_id".to_owned();
        }
        format!(
            "c.key = array[{}]",
            sql::list(
                self.layout
                    .identity
                    .key()
                    .iter()
                    .map(|n| format!("s.v{n}::text"))
            )
        )
    }

    fn column_field(&self, n: usize, checkout: i32) -> Field {
        let column = &self.columns[n];
        let [base, ours] = ["b", "t"].map(|row| format!("{row}.{}", Ident(&column.name)));
        let mut theirs_changed = self.differs(n, "b");
        let mut show: fn(&str) -> String = |value| format!("left({value}::text, 150)");
        if column.holds.is_geometry() {
            // A label that moved is a change, though the geometry is not.
            let slot = |detail: &str| format!("{detail}->{}", sql::Literal(&column.name));
            theirs_changed = format!(
                "({theirs_changed} or c.writable and {} is distinct from {})",
                slot("s.detail"),
                slot(r#"b."$detail""#)
            );
            show = |value| format!("left(st_astext({value}::geometry), 150)");
        } else if column.holds == Holds::TEXT {
            // What the file could not hold returns in another spelling, and an empty text may
            // return as null.
            let respelt = format!(
                "select stored, written from geobridge.checkout_spelling where checkout = {checkout}"
            );
            let is_as_written = format!(
                "({base}::text, s.v{n}::text) in ({respelt}) or {base}::text = '' and s.v{n} is null"
            );
            theirs_changed = format!("({theirs_changed} and ({is_as_written}) is not true)");
        }
        Field {
            theirs_changed: format!("{} and {theirs_changed}", Self::mentions(n)),
            ours_changed: self.distinct(n, &ours, &base),
            unlike: self.differs(n, "t"),
            values: [show(&base), show(&ours), show(&format!("s.v{n}"))],
        }
    }

    /// All that belongs to no column counts as one field.
    fn detail_field(&self) -> Field {
        let rest = |detail: &str| format!("geobridge.essence({detail} - {})", self.column_names());
        let [base, ours] = [r#"b."$detail""#, r#"t."$detail""#].map(rest);
        let theirs = rest(&self.merged_detail(r#"b."$detail""#));
        Field {
            theirs_changed: format!("{theirs} is distinct from {base}"),
            ours_changed: format!("{ours} is distinct from {base}"),
            unlike: format!("{theirs} is distinct from {ours}"),
            values: [base, ours, theirs].map(|value| format!("left({value}::text, 150)")),
        }
    }

    /// Why a row of `judge_checkin.sql` that changes something may not.
    fn objections(&self, row: &postgres::Row) -> Vec<Problem> {
        let [checked_out, writable, present, deletes] =
            ["checked_out", "writable", "present", "deletes"].map(|name| row.get::<_, bool>(name));
        let is_new = !checked_out && !present;
        if is_new || writable && deletes && !present {
            Vec::new()
        } else if !writable {
            vec![crate::model::catalogue::checkins::outside_checkout()]
        } else if !present {
            vec![conflict(
                "the file changes a feature that has been deleted since",
            )]
        } else {
            self.conflicts(row, deletes)
        }
    }

    /// One for each field that both sides have changed, to different values.
    fn conflicts(&self, row: &postgres::Row, deletes: bool) -> Vec<Problem> {
        let [theirs_changed, ours_changed, unlike] = ["theirs_changed", "ours_changed", "unlike"]
            .map(|name| row.get::<_, Vec<Option<bool>>>(name));
        let values = ["base", "ours", "theirs"].map(|name| row.get::<_, Vec<Option<String>>>(name));
        let names = self
            .columns
            .iter()
            .map(|column| column.name.as_str())
            .chain(["detail"]);
        let mut conflicts = Vec::new();
        for (n, name) in names
            .enumerate()
            .filter(|(n, _)| ours_changed[*n] == Some(true))
        {
            let [base, ours, theirs] = values
                .each_ref()
                .map(|side| side[n].as_deref().unwrap_or("null"));
            let (what, theirs) = if deletes {
                ("the file deletes the feature", "deleted")
            } else if theirs_changed[n] == Some(true) && unlike[n] == Some(true) {
                ("the file changes it too", theirs)
            } else {
                continue;
            };
            let problem = conflict(&format!(
                "{name} has changed since the check-out, and {what}"
            ));
            conflicts
                .push(problem.with_value(format!("base: {base}; ours: {ours}; theirs: {theirs}")));
        }
        conflicts
    }
}

fn conflict(message: &str) -> Problem {
    Problem::error(
        "conflict",
        message,
        "Agree on one value, and send the file again with it.",
    )
}
