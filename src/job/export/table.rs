//! A table of the database, bound to the rule that it is exported by.
//!
//! Several rules of a conversion table may share a table. It is then several [`ExportedTable`]s,
//! each of which reads the rows of its own rule.

use super::Selection;
use crate::failure::Result;
use crate::format::Format;
use crate::job::format_named;
use crate::mapping::{Exporter, Mapping};
use crate::store::Tx;
use crate::store::alterations::Need;
use crate::store::relation::{self, Relation};
use crate::store::scan::probe;
use crate::store::systems::{self, System};

/// One table rule, with its table.
pub struct ExportedTable {
    pub relation: Relation,
    pub exporter: Exporter,
    /// The format whose names and identifiers its rows have.
    pub origin: &'static Format,
    /// If not, its rows are exported only as auxiliary records.
    pub selected: bool,
    /// The table's own system, if it has geometry.
    pub srid: Option<i32>,
    /// It is in metres and the file in degrees, where an arc is no arc.
    pub(super) strokes_arcs: bool,
}

impl ExportedTable {
    pub fn present_name(&self) -> &str {
        self.relation.table.present_name()
    }

    /// The known one.
    pub fn name(&self) -> &str {
        &self.relation.table.name
    }

    pub fn holds_points(&self) -> bool {
        let columns = &self.exporter.layout().columns;
        columns.iter().any(|column| column.holds.takes_points())
    }

    /// Has its rows written in this system.
    pub(super) fn write_in(&mut self, tx: &mut Tx<'_>, srid: i32, system: &System) -> Result<()> {
        self.exporter.srid = srid;
        if let Some(own) = self.srid
            && own != srid
        {
            let is_geographic = systems::describe(tx, own)?.is_geographic();
            self.strokes_arcs = system.is_geographic() && !is_geographic;
        }
        Ok(())
    }
}

/// Binds the rules of the conversion tables to the tables that exist. The first conversion table to
/// name a table exports it. `stored` are the schema's own.
pub(super) fn bind_rules(
    tx: &mut Tx<'_>,
    mappings: &[Mapping],
    relations: &[Relation],
    (selection, stored): (&Selection, &[Mapping]),
    format: &'static Format,
) -> Result<Vec<ExportedTable>> {
    let mut tables: Vec<ExportedTable> = Vec::new();
    for mapping in mappings {
        let origin = format_named(&mapping.format)?;
        let mut of_mapping = Vec::new();
        for (index, rule) in mapping.tables.iter().enumerate() {
            let Some(relation) = relation::find(relations, &rule.table) else {
                continue;
            };
            let is_taken = tables.iter().any(|table| table.name() == rule.table);
            let selected = selection.takes_table(relation, stored);
            // Only a managed table can have records that a link leads to.
            let is_needed = selected || relation.id.is_some();
            if is_taken || !is_needed {
                continue;
            }
            if let Err(refusal) = relation.require(Need::Rows) {
                if selected || format.conventions.auxiliary_records {
                    return Err(refusal);
                }
                continue;
            }
            let table = match &selection.terms {
                Some(terms) => &terms.as_first_sent(&relation.table),
                None => &relation.table,
            };
            let exporter = Exporter::new(mapping, index, table, (origin, format))?;
            of_mapping.push(ExportedTable {
                srid: probe::table_srid(tx, relation, exporter.layout())?,
                relation: relation.clone(),
                exporter,
                origin,
                selected,
                strokes_arcs: false,
            });
        }
        tables.append(&mut of_mapping);
    }
    Ok(tables)
}

pub(super) fn selected(tables: &[ExportedTable]) -> impl Iterator<Item = &ExportedTable> {
    tables.iter().filter(|table| table.selected)
}

/// Finds where links lead that have no column for their target's table, as in a user's own table.
pub(super) fn find_link_tables(tx: &mut Tx<'_>, tables: &mut [ExportedTable]) -> Result<()> {
    for index in 0..tables.len() {
        for column in tables[index].exporter.untyped_links() {
            let candidates: Vec<&Relation> = tables.iter().map(|table| &table.relation).collect();
            let target = probe::link_table(tx, &tables[index].relation, &column, &candidates)?;
            let found = target.map(|target| (column, target));
            tables[index].exporter.link_tables.extend(found);
        }
    }
    Ok(())
}

/// The rules of one table come together. Where a file's records may stand on points, those come
/// first.
pub(super) fn put_in_file_order(tables: &mut [ExportedTable], format: &Format) {
    let names: Vec<String> = tables.iter().map(|table| table.name().to_owned()).collect();
    let points_first = format.conventions.auxiliary_records;
    tables.sort_by_cached_key(|table| {
        let comes_late = points_first && !table.holds_points();
        let first_place = names.iter().position(|name| name == table.name());
        (comes_late, first_place)
    });
}
