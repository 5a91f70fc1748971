//! The records that an extract's links and positions need.

use std::collections::{BTreeMap, BTreeSet};

use super::Plan;
use super::plan::Outlet;
use crate::failure::Result;
use crate::mapping::{self, Detail};
use crate::model::{Change, Text};
use crate::store::Tx;
use crate::store::scan::{Filter, Losses, Rows, Scan};
use crate::table::Row;

/// Identifiers by table and source.
#[derive(Default)]
pub struct Needed(BTreeMap<(Text, Text), BTreeSet<Text>>);

impl Needed {
    /// Follows links and positions from the selected rows until no new record turns up.
    pub fn find(tx: &mut Tx<'_>, plan: &Plan, rows: Rows<'_>) -> Result<Self> {
        let (mut present, mut wanted, mut needed) =
            (Self::default(), Self::default(), Self::default());
        for outlet in plan.selected() {
            plan.scan(outlet).run(tx, rows, |row, _| {
                present.add(outlet.table(), &row, &row.id);
                wanted.add_targets(plan, outlet, &row);
                Ok(())
            })?;
        }
        loop {
            for (place, ids) in &mut wanted.0 {
                let known = present.0.entry(place.clone()).or_default();
                ids.retain(|id| known.insert(id.clone()));
                needed
                    .0
                    .entry(place.clone())
                    .or_default()
                    .extend(ids.iter().cloned());
            }
            if wanted.0.values().all(BTreeSet::is_empty) {
                return Ok(needed);
            }
            let fresh = std::mem::take(&mut wanted);
            for outlet in &plan.outlets {
                fresh.each(tx, plan, outlet, |row, _| {
                    wanted.add_targets(plan, outlet, &row);
                    Ok(())
                })?;
            }
        }
    }

    fn add(&mut self, table: &str, row: &Row, id: &Text) {
        self.0
            .entry((table.into(), row.source.clone().unwrap_or_default()))
            .or_default()
            .insert(id.clone());
    }

    fn add_targets(&mut self, plan: &Plan, outlet: &Outlet, row: &Row) {
        for (table, id) in outlet
            .exporter
            .links(row)
            .filter_map(|(_, table, id)| Some((table?, id)))
        {
            self.add(table, row, id);
        }
        let (layout, detail) = (
            outlet.exporter.layout(),
            Detail::parse(row.detail.as_deref()),
        );
        for point in layout
            .geometry_columns()
            .flat_map(|column| mapping::point_refs(&detail, &layout.columns[column].name))
        {
            if let Some(points) = plan
                .outlets
                .iter()
                .find(|it| it.holds_points() && it.exporter.takes(&point.class))
            {
                self.add(points.table(), row, &point.id);
            }
        }
    }

    /// The filters that select the needed rows of an outlet, one for each source.
    pub fn filters(&self, outlet: &Outlet) -> Vec<Filter> {
        let of_table = self
            .0
            .iter()
            .filter(|((table, _), ids)| table == outlet.table() && !ids.is_empty());
        let filter = |((_, source), ids): (&(Text, Text), &BTreeSet<Text>)| Filter {
            source: Some(source.to_string()),
            ids: Some(ids.iter().cloned().collect()),
            ..Filter::default()
        };
        of_table.map(filter).collect()
    }

    /// Gives the needed rows of an outlet to `take`.
    pub(super) fn each(
        &self,
        tx: &mut Tx<'_>,
        plan: &Plan,
        outlet: &Outlet,
        mut take: impl FnMut(Row, Losses) -> Result<()>,
    ) -> Result<()> {
        for filter in &self.filters(outlet) {
            let scan = Scan {
                filter,
                ..plan.scan(outlet)
            };
            scan.run(tx, Rows::Present, |row, losses| {
                take(
                    Row {
                        change: Change::Auxiliary,
                        ..row
                    },
                    losses,
                )
            })?;
        }
        Ok(())
    }
}
