//! A row's identifier to a key, and its link columns to links.

use super::Exporter;
use crate::format::Identifiers;
use crate::mapping::detail::{self, Detail};
use crate::mapping::import::USUAL_KEY_NAME;
use crate::mapping::names;
use crate::model::{Feature, KeyPart, Link, Target, Text};
use crate::table::{Row, generated_id};

impl Exporter {
    /// The key that a `source_id` is written as. Features that share one stay apart where it would
    /// merge them.
    fn key_of<'a>(&self, id: &'a str) -> &'a str {
        let original = generated_id::sent_key(id);
        let would_merge = self.target.conventions.identifiers == Identifiers::PerClass;
        if would_merge && (self.made_up_ids_stand || !original.is_empty()) {
            id
        } else {
            original
        }
    }

    /// Replaces the identifiers of the row and of its links' targets. `rename` gets a table and an
    /// identifier.
    pub fn rename(&self, row: &mut Row, rename: impl Fn(&str, &str) -> Option<Text>) {
        if let Some(id) = rename(&self.route.layout.table, &row.id) {
            row.id = id;
        }
        for link in &self.route.links {
            let Some(tables) = link.type_column.map(|column| row.cell(column)) else {
                continue;
            };
            let targets = tables.values().zip(row.cell(link.column).values());
            let renamed: Vec<_> = targets.map(|(table, id)| rename(table?, id?)).collect();
            for (place, id) in renamed
                .into_iter()
                .enumerate()
                .filter(|(_, id)| id.is_some())
            {
                row.cell_mut(link.column).set(place, id);
            }
        }
    }

    pub(super) fn identify(&self, feature: &mut Feature, row: &Row, detail: &Detail<'_>) {
        let id = self.key_of(&row.id);
        feature.record = if id.is_empty() && !self.target.conventions.named_keys {
            Some(row.id.clone()).filter(|id| !id.is_empty())
        } else {
            detail.get(detail::RECORD)
        };
        if !feature.key.is_empty() || id.is_empty() {
            return;
        }
        let mut names: Vec<Text> = detail.get(detail::KEYS).unwrap_or_default();
        let parts = if names.len() > 1 {
            crate::table::split_key(id)
        } else {
            Vec::new()
        };
        if names.len() > 1 && parts.len() == names.len() {
            let mut sorted = names.clone();
            sorted.sort_by_key(compact_str::CompactString::to_lowercase);
            feature.key = sorted
                .into_iter()
                .zip(parts)
                .map(|(name, value)| KeyPart { name, value })
                .collect();
            feature
                .key
                .sort_by_key(|part| names.iter().position(|name| *name == part.name));
        } else {
            names.truncate(1);
            let usual = if self.origin.conventions.named_keys {
                USUAL_KEY_NAME
            } else {
                ""
            };
            let name = names
                .pop()
                .unwrap_or_else(|| self.rule.key_name.as_deref().unwrap_or(usual).into());
            feature.key.push(KeyPart {
                name,
                value: id.into(),
            });
        }
    }

    /// The columns of the links whose targets' table no column tells.
    pub fn untyped_links(&self) -> Vec<String> {
        let untyped = self
            .route
            .links
            .iter()
            .filter(|link| link.type_column.is_none());
        untyped
            .map(|link| self.route.layout.columns[link.column].name.clone())
            .collect()
    }

    /// The links of a row: each one's name, target's table, and target's `source_id`.
    pub fn links<'a>(
        &'a self,
        row: &'a Row,
    ) -> impl Iterator<Item = (&'a Text, Option<&'a Text>, &'a Text)> {
        self.route.links.iter().flat_map(move |link| {
            let usual = self
                .link_tables
                .get(&self.route.layout.columns[link.column].name);
            let tables = link
                .type_column
                .into_iter()
                .flat_map(|column| row.cell(column).values());
            let pairs = row
                .cell(link.column)
                .values()
                .zip(tables.chain(std::iter::repeat(usual)));
            pairs.filter_map(move |(id, table)| Some((&link.from, table, id?)))
        })
    }

    pub(super) fn add_links(&self, feature: &mut Feature, row: &Row, detail: &Detail<'_>) {
        for (name, table, id) in self.links(row) {
            let target = match self.key_of(id) {
                "" => Target::Record(id.clone()),
                id => Target::Object {
                    class: table.map(|table| self.classes.get(table).unwrap_or(table).clone()),
                    id: id.into(),
                },
            };
            feature.links.push(Link::new(name.clone(), target));
        }
        for (name, targets) in detail.marked::<Vec<Target>>(detail::LINK) {
            if feature.links.iter().any(|link| link.name == name) {
                continue;
            }
            feature
                .links
                .extend(targets.into_iter().map(|target| Link::new(name, target)));
        }
    }
}
