//! The SQL that reads any table alike: one with geobridge's columns, or a user's own with its
//! bookkeeping.

use super::catalog::{Relation, SOURCE_AND_ID};
use super::untyped::{self as sql, Ident};

// TRANSITIONAL: the whole file.
impl Relation {
    pub(super) fn key(&self) -> Vec<String> {
        super::identity::IdentitySql::of_table(self)
            .names()
            .map(str::to_owned)
            .collect()
    }

    /// Whether `source` and `source_id` are columns of the table, and not of `geobridge.kept`.
    pub(super) fn holds_identity(&self) -> bool {
        self.table.owned || self.key() == SOURCE_AND_ID
    }

    /// The columns that find a row fastest, and give exports their order.
    pub(super) fn row_key(&self) -> Vec<String> {
        if self.table.owned {
            vec!["fid".to_owned()]
        } else {
            self.key().clone()
        }
    }

    /// The history's key of the row `t`.
    pub(super) fn key_sql(&self) -> String {
        format!(
            "(array[{}]::text[] collate \"C\")",
            sql::list(
                self.key()
                    .iter()
                    .map(|name| format!("t.{}::text", Ident(name)))
            )
        )
    }

    /// Whether the row `t` has this key, in a form that can use an index.
    pub(super) fn has_key(&self, key: &str) -> String {
        let columns = self.key().into_iter().filter_map(|name| self.column(&name));
        sql::all(
            (1..).zip(columns).map(|(n, column)| {
                format!("t.{} = {key}[{n}]::{}", Ident(&column.name), column.cast)
            }),
        )
    }

    /// A subquery of the table's rows, with `$source`, `$id`, `$detail`, and `$known` for a row
    /// that came from a file or has geobridge's columns. `condition` is the user's, on the table's
    /// own name.
    pub(super) fn rows(&self, condition: Option<&str>) -> String {
        let kept = match self.id {
            Some(id) => format!(
                "geobridge.kept as k on k.table_id = {id} and k.key = {}",
                self.key_sql()
            ),
            None => "geobridge.kept as k on false".to_owned(),
        };
        self.with_bookkeeping(self.name().as_str(), &kept, condition)
    }

    /// Like [`Self::rows`], for the one row whose state is this JSON, or none if that is null.
    pub(super) fn row_of_state(&self, state: &str, condition: Option<&str>) -> String {
        let row = format!(
            "(select * from jsonb_populate_record(null::{}, {state}) where {state} is not null)",
            self.name()
        );
        let kept = format!(
            "jsonb_populate_record(null::geobridge.kept, nullif({state}->'$kept', 'null')) as k on true"
        );
        self.with_bookkeeping(&row, &kept, condition)
    }

    fn with_bookkeeping(&self, rows: &str, kept: &str, condition: Option<&str>) -> String {
        let rows = match condition {
            Some(condition) => format!(
                "(select * from {rows} as {} where ({condition}\n))",
                Ident(&self.table.name)
            ),
            None => rows.to_owned(),
        };
        if self.table.owned {
            return format!(
                r#"(select t.*, t.source as "$source", t.source_id as "$id", t.detail as "$detail", true as "$known" from {rows} as t)"#
            );
        }
        let local = if self.key().is_empty() {
            "''".to_owned()
        } else {
            format!("'local-' || array_to_string({}, '-')", self.key_sql())
        };
        let holder = if self.holds_identity() { "t" } else { "k" };
        format!(
            r#"(select t.*, coalesce({holder}.source::text, 'default') as "$source", coalesce({holder}.source_id::text, {local}) as "$id",
                k.detail as "$detail", k.source is not null as "$known" from {rows} as t left join {kept})"#
        )
    }
}
