//! The statements that carry a plan out.

use super::{Op, Stage};
use crate::failure::Result;
use crate::store::Tx;
use crate::store::catalog::{SOURCE_AND_ID, SqlColumn};
use crate::store::untyped::{self as sql, Ident, statement};

impl Stage {
    /// The key columns that no file fills: their place in the key, their name and their default.
    pub(super) fn generated_keys(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        let key = match &self.relation.identity {
            Some(identity) if !self.relation.holds_identity() => identity.key(),
            _ => &[],
        };
        key.iter()
            .enumerate()
            .filter(|(_, name)| self.place_of(name).is_none())
            .filter_map(|(n, name)| {
                Some((
                    n,
                    name.as_str(),
                    self.relation.column(name)?.default_sql.as_ref()?.as_str(),
                ))
            })
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    fn is_target(&self, verdict: &str) -> String {
        let key = self
            .relation
            .row_key()
            .into_iter()
            .enumerate()
            .map(|(n, name)| format!("t.{} = s.k{n}", Ident(&name)));
        format!("s.verdict = '{verdict}' and {}", sql::all(key))
    }

    pub(super) fn delete(&self) -> String {
        let plan = self.plan();
        format!(
            "delete from {} as t using {plan} as s where {}",
            self.relation.name(),
            self.is_target("delete")
        )
    }

    pub(super) fn update(&self) -> String {
        let plan = self.plan();
        let changing =
            self.columns.iter().enumerate().filter(|(n, column)| {
                !self.layout.identity.key().contains(n) && !column.is_read_only
            });
        let mut sets: Vec<String> = changing
            .map(|(n, column)| {
                let (name, mentions) = (Ident(&column.name), Self::mentions(n));
                format!(
                    "{name} = case when {mentions} and {} then s.v{n} else t.{name} end",
                    self.differs(n, "t")
                )
            })
            .collect();
        if self.relation.table.owned {
            sets.push(format!(
                "source = s.source, source_id = s.source_id, detail = {}",
                self.merged_detail("t.detail")
            ));
        } else if sets.is_empty() {
            // Only the bookkeeping changes, and the triggers must still hear of it.
            let unchanged = self
                .relation
                .columns
                .iter()
                .find(|column| !column.is_read_only);
            sets.extend(unchanged.map(|column| format!("{0} = t.{0}", Ident(&column.name))));
        }
        format!(
            "update {} as t set {} from {plan} as s where {}",
            self.relation.name(),
            sql::list(sets),
            self.is_target("update")
        )
    }

    pub(super) fn insert(&self) -> String {
        let plan = self.plan();
        let mut pairs: Vec<(&str, String)> = Vec::new();
        for (n, column) in self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| !column.is_generated)
        {
            let value = match &column.default_sql {
                Some(default) => {
                    format!(
                        "case when {} then s.v{n} else coalesce(s.v{n}, {default}) end",
                        Self::mentions(n)
                    )
                }
                None => format!("s.v{n}"),
            };
            pairs.push((&column.name, value));
        }
        pairs.extend(
            self.generated_keys()
                .map(|(n, name, _)| (name, format!("s.k{n}"))),
        );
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
    pub(super) fn keep(&self) -> String {
        let plan = self.plan();
        let part = |(n, name): (usize, &String)| match self.place_of(name) {
            _ if self.relation.holds_identity() => format!("s.{name}"),
            Some(column) => format!("coalesce(s.v{column}, s.k{n})::text"),
            None => format!("s.k{n}::text"),
        };
        statement!(
            "keep",
            table_id = self.relation.id.unwrap_or(0),
            key = sql::list(self.relation.key().iter().enumerate().map(part)),
            detail = self.merged_detail("s.stored_detail"),
            plan = plan,
        )
    }

    /// Keeps the earlier versions among the rows.
    pub fn archive(&self, tx: &mut Tx<'_>, delivery: i64) -> Result<()> {
        if !self.contents.has_archive {
            return Ok(());
        }
        let field = |(n, column): (usize, &SqlColumn)| {
            let cast = if column.holds.is_geometry() {
                "::text"
            } else {
                ""
            };
            format!("c{n}{cast} as {}, ", Ident(&column.name))
        };
        Ok(tx.batch_execute(&statement!(
            "archive",
            delivery = delivery,
            table_id = self.relation.id.unwrap_or(0),
            fields = sql::joined(self.columns.iter().enumerate().map(field), ""),
            stage = self.name,
            archive = Op::Archive,
        ))?)
    }
}
