//! Link columns to links.
//!
//! A row names a link's target by its table and its `source_id`, and a file by its class and its
//! key. A target that goes out without a key is named by its record instead.

use foldhash::HashMap;

use super::IdSpelling;
use crate::mapping::Mapping;
use crate::mapping::detail::{self, Detail};
use crate::mapping::route::{LinkRoute, Route};
use crate::model::{Link, Target, Text};
use crate::table::Row;

/// A link as its columns have it: its name, its target's table, and its target's `source_id`.
type LinkInColumns<'a> = (&'a Text, Option<&'a Text>, &'a Text);

/// The class that each table stands for, which is the usual one of its first rule.
pub fn class_by_table(mapping: &Mapping) -> HashMap<Text, Text> {
    let mut classes = HashMap::default();
    for rule in &mapping.tables {
        let class = classes.entry(Text::new(&rule.table));
        class.or_insert_with(|| rule.usual_code().into());
    }
    classes
}

/// The links in a row's columns. `usual_tables` gives, by column, the table where the row does not.
pub fn in_columns<'a>(
    route: &'a Route,
    usual_tables: &'a HashMap<String, Text>,
    row: &'a Row,
) -> impl Iterator<Item = LinkInColumns<'a>> {
    route.links.iter().flat_map(move |link| {
        targets(route, link, usual_tables, row)
            .filter_map(move |(table, id)| Some((&link.from, table, id?)))
    })
}

/// The table and the `source_id` at each place of a link's columns.
fn targets<'a>(
    route: &'a Route,
    link: &'a LinkRoute,
    usual_tables: &'a HashMap<String, Text>,
    row: &'a Row,
) -> impl Iterator<Item = (Option<&'a Text>, Option<&'a Text>)> {
    let usual_table = usual_tables.get(route.column_name(link.column));
    let type_columns = link.type_column.into_iter();
    let stored_tables = type_columns.flat_map(|column| row.cell(column).values());
    let tables = stored_tables.chain(std::iter::repeat(usual_table));
    tables.zip(row.cell(link.column).values())
}

/// A feature's links: those in its columns, and those that had no column when they were imported.
pub fn restore<'a>(
    in_columns: impl Iterator<Item = LinkInColumns<'a>>,
    class_by_table: &HashMap<Text, Text>,
    ids: IdSpelling,
    detail: &Detail<'_>,
) -> Vec<Link> {
    let mut links = Vec::new();
    for (name, table, source_id) in in_columns {
        let target = match ids.written(source_id) {
            "" => Target::Record(source_id.clone()),
            id => Target::Object {
                // For a class that was skipped, the column holds the class itself.
                class: table.map(|table| class_by_table.get(table).unwrap_or(table).clone()),
                id: id.into(),
            },
        };
        links.push(Link::new(name.clone(), target));
    }
    for (name, targets) in detail.marked::<Vec<Target>>(detail::LINK) {
        // It may have been given a column since, and then counts only while that is null.
        if links.iter().all(|link| link.name != name) {
            links.extend(targets.into_iter().map(|target| Link::new(name, target)));
        }
    }
    links
}

/// Replaces the identifiers of the targets whose table is known.
pub fn rename_targets(
    route: &Route,
    usual_tables: &HashMap<String, Text>,
    row: &mut Row,
    rename: impl Fn(&str, &str) -> Option<Text>,
) {
    for link in &route.links {
        let new_ids: Vec<Option<Text>> = targets(route, link, usual_tables, row)
            .map(|(table, id)| rename(table?, id?))
            .collect();
        for (place, new_id) in new_ids.into_iter().enumerate() {
            if new_id.is_some() {
                row.cell_mut(link.column).set(place, new_id);
            }
        }
    }
}
