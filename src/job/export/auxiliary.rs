//! The records that an extract's links and positions need.
//!
//! A selected row may link to one that is not selected, or have a vertex on a point that is not.
//! Such a row goes into the file as an *auxiliary record*: it is there only to be referred to. Its
//! own links may need more, so the search goes on in rounds until none turns up.

use std::collections::{BTreeMap, BTreeSet};

use super::{ExportedTable, Plan};
use crate::failure::Result;
use crate::mapping::{self, Detail};
use crate::model::{Change, Text};
use crate::store::Tx;
use crate::store::scan::{Filter, Losses, Rows};
use crate::table::Row;

/// A set of records.
#[derive(Default)]
pub struct AuxiliaryRecords {
    ids: BTreeMap<TableAndSource, BTreeSet<Text>>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct TableAndSource {
    table: Text,
    source: Text,
}

impl AuxiliaryRecords {
    /// All that the selected rows lead to, without those rows themselves.
    pub fn find(tx: &mut Tx<'_>, plan: &Plan, rows: Rows<'_>) -> Result<Self> {
        let mut in_file = Self::default();
        let mut targets = Self::default();
        for table in plan.selected() {
            plan.scan(table).run(tx, rows, |row, _| {
                in_file.add(table.name(), &row, &row.id);
                targets.add_targets(plan, table, &row);
                Ok(())
            })?;
        }
        let mut auxiliary = Self::default();
        loop {
            let new = in_file.add_all(targets);
            if new.ids.is_empty() {
                return Ok(auxiliary);
            }
            targets = new.targets(tx, plan)?;
            auxiliary.add_all(new);
        }
    }

    /// The filters that select a table's records, one for each source.
    pub fn filters(&self, table: &ExportedTable) -> Vec<Filter> {
        let mut filters = Vec::new();
        for (place, ids) in &self.ids {
            if place.table == table.name() {
                filters.push(Filter {
                    source: Some(place.source.to_string()),
                    ids: Some(ids.iter().cloned().collect()),
                    ..Filter::default()
                });
            }
        }
        filters
    }

    /// Gives a table's records to `take`.
    pub(super) fn each(
        &self,
        tx: &mut Tx<'_>,
        plan: &Plan,
        table: &ExportedTable,
        mut take: impl FnMut(Row, Losses) -> Result<()>,
    ) -> Result<()> {
        for filter in &self.filters(table) {
            let scan = plan.scan_with(table, filter);
            scan.run(tx, Rows::Present, |mut row, losses| {
                row.change = Change::Auxiliary;
                take(row, losses)
            })?;
        }
        Ok(())
    }

    /// The records that these refer to.
    fn targets(&self, tx: &mut Tx<'_>, plan: &Plan) -> Result<Self> {
        let mut targets = Self::default();
        for table in &plan.tables {
            self.each(tx, plan, table, |row, _| {
                targets.add_targets(plan, table, &row);
                Ok(())
            })?;
        }
        Ok(targets)
    }

    /// Adds the record with this identifier in the source of `row`.
    fn add(&mut self, table: &str, row: &Row, id: &Text) {
        let place = TableAndSource {
            table: table.into(),
            source: row.source.clone().unwrap_or_default(),
        };
        self.ids.entry(place).or_default().insert(id.clone());
    }

    /// Adds the records, and returns those of them that it did not have.
    fn add_all(&mut self, mut records: Self) -> Self {
        for (place, ids) in &mut records.ids {
            let known = self.ids.entry(place.clone()).or_default();
            ids.retain(|id| known.insert(id.clone()));
        }
        records.ids.retain(|_, ids| !ids.is_empty());
        records
    }

    /// Adds what the row links to, and the points that its vertices stand on.
    fn add_targets(&mut self, plan: &Plan, table: &ExportedTable, row: &Row) {
        for (_, target_table, id) in table.exporter.links(row) {
            if let Some(target_table) = target_table {
                self.add(target_table, row, id);
            }
        }
        let layout = table.exporter.layout();
        let detail = Detail::parse(row.detail.as_deref());
        for column in layout.geometry_columns() {
            for point in mapping::point_refs(&detail, &layout.columns[column].name) {
                if let Some(points) = table_of_points(plan, &point.class) {
                    self.add(points.name(), row, &point.id);
                }
            }
        }
    }
}

pub(super) fn table_of_points<'a>(plan: &'a Plan, class: &str) -> Option<&'a ExportedTable> {
    let mut tables = plan.tables.iter();
    tables.find(|table| table.holds_points() && table.exporter.takes(class))
}
