//! What is wrong with a conversion table: in itself, on the way back, and against the tables that
//! exist.

mod finding;
mod order;
mod pitfalls;
mod reverse;
mod rules;
mod tables;

pub use finding::{Finding, Place, nearest};
pub use order::{misplaced, shadowed};
pub use pitfalls::pitfalls;
pub use reverse::irreversible;
pub use rules::{SRIDS, rules};
pub use tables::{against_tables, reserved_names};

use super::spec::{ColumnRule, Mapping, TableRule};

fn rules_of(mapping: &Mapping) -> impl Iterator<Item = (Place, &TableRule)> {
    // A rule without a table has been reported as such.
    let named = mapping
        .tables
        .iter()
        .enumerate()
        .filter(|(_, rule)| !rule.table.is_empty());
    named.map(|(index, rule)| (Place::of_rule(index), rule))
}

/// A rule's key and attribute columns.
fn values_of<'a>(
    place: &'a Place,
    rule: &'a TableRule,
) -> impl Iterator<Item = (Place, &'a str, &'a ColumnRule)> {
    [("key", &rule.key), ("columns", &rule.columns)]
        .into_iter()
        .flat_map(move |(section, columns)| {
            columns.iter().map(move |(name, column)| {
                (place.child(section).child(name), name.as_str(), &column.0)
            })
        })
}

/// What a column is named for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Value,
    Geometry,
    Orientation,
    Label,
    /// The column for a link's target table, if the rule does not name it. A user's table may lack
    /// it.
    Implied,
}

/// Every column that a rule names.
fn columns_of(place: &Place, rule: &TableRule) -> Vec<(Place, String, Role)> {
    let at = |section: &str, name: &str| place.child(section).child(name);
    let mut columns: Vec<_> = values_of(place, rule)
        .map(|(at, name, _)| (at, name.to_owned(), Role::Value))
        .collect();
    columns.extend(
        rule.set
            .keys()
            .map(|name| (at("set", name), name.clone(), Role::Value)),
    );
    for (name, geometry) in &rule.geometry {
        let place = at("geometry", name);
        columns.extend(
            geometry
                .orientation
                .clone()
                .map(|it| (place.child("orientation"), it, Role::Orientation)),
        );
        columns.extend(
            geometry
                .label
                .clone()
                .map(|it| (place.child("label"), it, Role::Label)),
        );
        columns.push((place, name.clone(), Role::Geometry));
    }
    for (name, link) in &rule.links {
        let of_table = if link.type_column.is_some() {
            Role::Value
        } else {
            Role::Implied
        };
        columns.push((at("links", name), name.clone(), Role::Value));
        columns.push((
            at("links", name).child("type_column"),
            link.type_column_of(name),
            of_table,
        ));
    }
    columns
}

/// What a column's rule itself puts into the column: its default and its listed values.
fn stored_by<'a>(
    place: &'a Place,
    column: &'a ColumnRule,
) -> impl Iterator<Item = (Place, &'a str)> {
    let listed = column
        .values
        .iter()
        .filter(|(_, stored)| !stored.trim().is_empty());
    let listed = listed.map(|(sent, stored)| (place.child("values").child(sent), stored.as_str()));
    listed.chain(
        column
            .default
            .as_deref()
            .map(|default| (place.child("default"), default)),
    )
}
