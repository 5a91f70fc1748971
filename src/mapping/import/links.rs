//! Links to cells.

use std::collections::BTreeMap;

use super::{Draft, Importer};
use crate::failure::Result;
use crate::mapping::detail;
use crate::mapping::route::LinkRoute;
use crate::mapping::spec::Unmapped;
use crate::model::{Feature, Link, Problem, Target, Text};
use crate::table::{Cell, PendingLink};

impl Importer {
    pub(super) fn link_named(&self, route: usize, name: &str) -> Option<usize> {
        let canonical = self.format.conventions.canonical_name;
        let links = &self.routes[route].links;
        let exact = links.iter().position(|link| link.from == name);
        exact.or_else(|| {
            links
                .iter()
                .position(|link| canonical(&link.from) == canonical(name))
        })
    }

    pub(super) fn take_links(
        &mut self,
        feature: &mut Feature,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let mut unmapped: BTreeMap<Text, Vec<Target>> = BTreeMap::new();
        let policy = self.unmapped_attributes(draft.route);
        for link in feature.links.drain(..) {
            if policy == Unmapped::Add && self.link_named(draft.route, &link.name).is_none() {
                self.infer_link(draft.route, &feature.class, &link.name)?;
            }
            match self.link_named(draft.route, &link.name) {
                Some(index) => self.take_link(index, link, draft)?,
                None if matches!(policy, Unmapped::Keep | Unmapped::Add) => {
                    unmapped.entry(link.name).or_default().push(link.target);
                }
                None => self.leave_out(policy, "link", &link.name, feature.line, draft.problems),
            }
        }
        for (name, targets) in unmapped {
            draft
                .detail
                .put(&format!("{}{name}", detail::LINK), &targets);
        }
        Ok(())
    }

    fn take_link(
        &mut self,
        index: usize,
        Link { name, target }: Link,
        draft: &mut Draft<'_>,
    ) -> Result<()> {
        let (id, table) = match &target {
            Target::Object {
                class: Some(class),
                id,
            } => (Some(id.clone()), self.table_of(class)?),
            Target::Object { class: None, id } => (Some(id.clone()), None),
            Target::Record(_) => (None, None),
        };
        let route = &mut self.routes[draft.route];
        let LinkRoute {
            column,
            type_column,
            ..
        } = route.links[index];
        let place = match draft.row.cell(column) {
            Cell::Absent => 0,
            Cell::Many(values) => values.len(),
            _ => 1,
        };
        if place > 0
            && !(route.make_array(column)
                && type_column.is_none_or(|column| route.make_array(column)))
        {
            let message = format!(
                "link {name} repeats, but column {} holds one",
                route.layout.columns[column].name
            );
            draft.report(Problem::error(
                "column-too-narrow",
                message,
                "Make the column an array.",
            ));
            return Ok(());
        }
        draft.row.cell_mut(column).push(id);
        if let Some(type_column) = type_column {
            // A class that is skipped has no table, and still has to come back on export.
            let class = if let Target::Object { class, .. } = &target {
                class.clone()
            } else {
                None
            };
            draft
                .row
                .cell_mut(type_column)
                .push(table.clone().or(class));
        }
        draft.row.pending_links.push(PendingLink {
            name,
            column,
            type_column,
            place,
            target,
            table,
        });
        Ok(())
    }
}
