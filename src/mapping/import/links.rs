//! Links to cells.
//!
//! A link fills two columns: one with its target's identifier, and one with its target's table.
//! Whether the target exists is known only when the whole file has been read, and so is the
//! identifier of a target that is named by its record. So the row also lists each link as pending.

use std::collections::BTreeMap;

use super::{Destination, Omitted, RowDraft};
use crate::failure::Result;
use crate::mapping::detail;
use crate::mapping::route::{LinkRoute, Route};
use crate::mapping::spec::Unmapped;
use crate::model::catalogue::values::column_holds_one_link;
use crate::model::{Feature, Link, Target, Text};
use crate::table::{Cell, PendingLink};

/// Puts each link in the cells of its columns, or else in the detail.
pub fn take(
    feature: &mut Feature,
    destination: &mut Destination<'_>,
    draft: &mut RowDraft<'_>,
) -> Result<()> {
    let policy = destination.policy();
    let mut unmapped: BTreeMap<Text, Vec<Target>> = BTreeMap::new();
    for link in feature.links.drain(..) {
        let mut index = destination.route.link_named(&link.name);
        if index.is_none() && policy == Unmapped::Add {
            destination.infer_link(&feature.class, &link.name)?;
            index = destination.route.link_named(&link.name);
        }
        match index {
            Some(index) => place_link(link, index, destination, draft)?,
            None if policy.is_stored() => unmapped.entry(link.name).or_default().push(link.target),
            None => draft.leave_out(policy, Omitted::Link, &link.name),
        }
    }
    for (name, targets) in unmapped {
        let slot = format!("{}{name}", detail::LINK);
        draft.detail.put(&slot, &targets);
    }
    Ok(())
}

/// Adds a link to the cells of one of the route's `links`.
fn place_link(
    Link { name, target }: Link,
    index: usize,
    destination: &mut Destination<'_>,
    draft: &mut RowDraft<'_>,
) -> Result<()> {
    let (class, id) = match &target {
        Target::Object { class, id } => (class.as_ref(), Some(id.clone())),
        Target::Record(_) => (None, None),
    };
    let table = match class {
        Some(class) => destination.rules.table_of(class)?,
        None => None,
    };
    let route = &mut *destination.route;
    let LinkRoute {
        column,
        type_column,
        ..
    } = route.links[index];
    let place = match draft.row.cell(column) {
        Cell::Absent => 0,
        Cell::Many(earlier) => earlier.len(),
        _ => 1,
    };
    if place > 0 && !make_arrays(route, column, type_column) {
        draft.report(column_holds_one_link(&name, route.column_name(column)));
        return Ok(());
    }
    draft.row.cell_mut(column).push(id);
    if let Some(type_column) = type_column {
        // A class that is skipped has no table, and still has to come back on export.
        let table_or_class = table.as_ref().or(class).cloned();
        draft.row.cell_mut(type_column).push(table_or_class);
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

/// Makes a link's columns arrays if they may be, and tells whether they are.
fn make_arrays(route: &mut Route, column: usize, type_column: Option<usize>) -> bool {
    route.make_array(column) && type_column.is_none_or(|column| route.make_array(column))
}
