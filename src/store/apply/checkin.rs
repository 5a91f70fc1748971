//! Reduces staged rows to what a check-out's holder changed, and finds what they may not change.

use super::report::locate;
use super::stage::temporary;
use super::{Op, Stage};
use crate::failure::Result;
use crate::model::{Problem, Problems};
use crate::store::Tx;
use crate::store::sql::{self, Ident, statement};

/// The SQL of one field, for each list in `judge_checkin.sql`.
struct Field {
    theirs_changed: String,
    ours_changed: String,
    unlike: String,
    values: [String; 3],
}

impl Stage {
    /// Merges the rows, field by field, with what happened to them since they were checked out.
    pub fn merge_with_checkout(&self, tx: &mut Tx<'_>, checkout: i32, problems: &mut Problems) -> Result<()> {
        let judged = temporary("judged");
        let fields: Vec<Field> =
            (0..self.columns.len()).map(|n| self.column_field(n)).chain([self.detail_field()]).collect();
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
        let touched = format!(
            "select line, class, source_id, * from {judged} where deletes or true = any (theirs_changed) order by seq"
        );
        for row in tx.query(&touched, &[])? {
            self.objections(&row).into_iter().for_each(|problem| problems.push(locate(problem, &row)));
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
        if self.layout.key.is_empty() {
            return "c.source = s.source and c.source_id = s.source_id".to_owned();
        }
        format!("c.key = array[{}]", sql::list(self.layout.key.iter().map(|n| format!("s.v{n}::text"))))
    }

    fn column_field(&self, n: usize) -> Field {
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

    fn objections(&self, row: &postgres::Row) -> Vec<Problem> {
        let flag = |name: &str| row.get::<_, bool>(name);
        let flags = |name: &str| {
            row.get::<_, Vec<Option<bool>>>(name).into_iter().map(|flag| flag == Some(true)).collect::<Vec<_>>()
        };
        let conflict = |message: String| {
            Problem::error("conflict", message, "Agree on one value, and send the file again with it.")
        };
        match (flag("checked_out"), flag("writable"), flag("present"), flag("deletes")) {
            (false, _, false, _) | (true, true, false, true) => return Vec::new(),
            (true, true, false, false) => {
                return vec![conflict("the file changes a feature that has been deleted since".to_owned())];
            }
            (true, true, true, _) => {}
            _ => return vec![crate::store::checkouts::outside_checkout()],
        }
        let (theirs_changed, ours_changed, unlike) = (flags("theirs_changed"), flags("ours_changed"), flags("unlike"));
        let values = ["base", "ours", "theirs"].map(|name| row.get::<_, Vec<Option<String>>>(name));
        let names = self.columns.iter().map(|column| column.name.as_str()).chain(["detail"]);
        let clashes =
            |(n, _): &(usize, &str)| ours_changed[*n] && (flag("deletes") || theirs_changed[*n] && unlike[*n]);
        let describe = |(n, name): (usize, &str)| {
            let [base, ours, theirs] = [0, 1, 2].map(|side| values[side][n].as_deref().unwrap_or("null"));
            let (what, theirs) = if flag("deletes") {
                ("the file deletes the feature", "deleted")
            } else {
                ("the file changes it too", theirs)
            };
            conflict(format!("{name} has changed since the check-out, and {what}"))
                .with_value(format!("base: {base}; ours: {ours}; theirs: {theirs}"))
        };
        names.enumerate().filter(clashes).map(describe).collect()
    }
}
