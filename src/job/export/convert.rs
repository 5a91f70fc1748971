//! Turning a scanned row into the feature that is written.
//!
//! The conversion table does most of it. What depends on the export as a whole is done here: the
//! identifier, the rounding after a reprojection, and counting for the report. This runs for every
//! row.

use std::path::Path;

use super::auxiliary::table_of_points;
use super::deletions::{DeletionList, ListedDeletion};
use super::{ExportedTable, Naming, Plan, Renaming, Report};
use crate::failure::Result;
use crate::format::Conversions;
use crate::mapping::Placement;
use crate::model::{Attribute, Change, Feature, KeyPart, Position, Purpose, Text};
use crate::store::scan::Losses;
use crate::table::{Row, generated_id};

pub(super) struct RowConverter<'a> {
    plan: &'a Plan,
    naming: &'a Naming,
    purpose: Purpose,
    placement: Option<Placement>,
    /// Those made here. The writer counts its own.
    pub conversions: Conversions,
    pub report: Report,
    pub deletions: DeletionList,
}

impl<'a> RowConverter<'a> {
    /// For the file that is written at `path`.
    pub fn new(plan: &'a Plan, naming: &'a Naming, purpose: Purpose, path: &Path) -> Self {
        Self {
            plan,
            naming,
            purpose,
            placement: Placement::of(&plan.file),
            conversions: Conversions::default(),
            report: Report::empty(plan),
            deletions: DeletionList::beside(path),
        }
    }

    /// The row's feature, unless another rule exports it or the format cannot.
    pub fn convert(
        &mut self,
        table: &ExportedTable,
        mut row: Row,
        losses: Losses,
    ) -> Result<Option<Feature>> {
        if !self.belongs_to(table, &row) {
            return Ok(None);
        }
        let change = row.change;
        let source = row.source.clone().unwrap_or_default();
        let own_id = table.exporter.layout().identity_of(&row);
        let identifier = self.naming.apply(table, &mut row);
        let carried_key = self.carried_key(table, &row);
        let mut feature = table.exporter.feature(row, &mut self.conversions);
        feature.attributes.extend(carried_key);
        if let Some(identifier) = &identifier {
            self.rename(&mut feature, table, &own_id, identifier);
        }
        if !self.naming.renames_nothing() {
            self.rename_points(&mut feature, &source);
        }
        if table.srid.is_some_and(|srid| srid != self.plan.srid) {
            round_coordinates(&mut feature, self.plan.system.precision());
        }
        self.count_losses(&feature, losses);
        if let Some(placement) = self.placement {
            placement.write(&mut feature);
        }
        if !self.plan.format.conventions.deletions {
            feature.change = Change::Replace;
            if change == Change::Delete {
                self.note_unwritten_deletion(&feature);
                self.deletions.add(&ListedDeletion {
                    table: table.exporter.table_name(),
                    source: &source,
                    source_id: &own_id,
                    identifier: identifier.as_deref(),
                })?;
                return Ok(None);
            }
        }
        self.report.count(table.present_name(), change);
        Ok(Some(feature))
    }

    /// Of several rules for a table that no constants tell apart, a row belongs to the first that
    /// takes its class, or else to the first of all.
    fn belongs_to(&self, table: &ExportedTable, row: &Row) -> bool {
        if !table.exporter.shares_rows {
            return true;
        }
        let mut rivals = self.plan.tables.iter().filter(|other| {
            other.name() == table.name() && other.exporter.has_constants_of(&table.exporter)
        });
        let by_class = match table.exporter.stated_class(row) {
            Some(class) => rivals.clone().find(|rival| rival.exporter.takes(&class)),
            None => None,
        };
        let owner = by_class.or_else(|| rivals.next());
        owner.is_none_or(|owner| std::ptr::eq(owner, table))
    }

    /// In a check-out's files, some formats repeat the key in an attribute, since the holder's
    /// software may renumber the objects.
    fn carried_key(&self, table: &ExportedTable, row: &Row) -> Option<Attribute> {
        if self.purpose == Purpose::Exchange || table.exporter.is_keyed() {
            return None;
        }
        let name = self.plan.format.conventions.carried_key?;
        Some(Attribute::new(name, row.id.clone()))
    }

    /// Completes a feature that goes out under another identifier than its `own`.
    fn rename(&mut self, feature: &mut Feature, table: &ExportedTable, own: &str, new: &Text) {
        // A check-out's handles are no conversion, since they never reach another database.
        if self.purpose != Purpose::Exchange {
            return;
        }
        let rule = "Identifiers that could not tell their features apart got a number.";
        self.conversions.count("renumbered", rule, feature);
        if !matches!(self.naming.renaming, Renaming::Listed(_)) {
            return;
        }
        if table.exporter.key_is_identifier() {
            feature.key = [KeyPart::unnamed(new.clone())].into();
        }
        let own = generated_id::sent_key(own);
        if let Some(name) = self.plan.format.conventions.replaced_key
            && !own.is_empty()
        {
            feature.attributes.push(Attribute::new(name, own));
        }
    }

    /// Renames the points that the feature's vertices stand on.
    fn rename_points(&self, feature: &mut Feature, source: &str) {
        for point in feature.shapes.iter_mut().flat_map(|it| &mut it.point_refs) {
            if let Some(table) = table_of_points(self.plan, &point.class)
                && let Some(id) = self.naming.identifier(table.name(), source, &point.id)
            {
                point.id = id;
            }
        }
    }

    fn count_losses(&mut self, feature: &Feature, losses: Losses) {
        if losses.arcs {
            let rule = "An arc is none in degrees, so it became straight segments.";
            self.conversions.count("arc-reprojected", rule, feature);
        }
        if losses.measures {
            let rule = "The M values of a geometry were left out.";
            self.conversions.count("measures-left-out", rule, feature);
        }
    }

    fn note_unwritten_deletion(&mut self, feature: &Feature) {
        let rule = "The format cannot say that a feature is deleted, so the reader still has it.";
        self.conversions
            .count("deletion-not-written", rule, feature);
        self.report.list_unwritten_deletion(feature);
    }
}

/// Reprojection leaves digits that no survey had.
fn round_coordinates(feature: &mut Feature, precision: f64) {
    let scale = precision.recip().round();
    for shape in &mut feature.shapes {
        let vertices = shape.geometry.positions_mut();
        vertices.for_each(|position| round(position, scale));
        for label in &mut shape.labels {
            round(&mut label.position, scale);
            if let Some(leader) = &mut label.leader {
                round(leader, scale);
            }
        }
    }
}

fn round(position: &mut Position, scale: f64) {
    position.x = (position.x * scale).round() / scale;
    position.y = (position.y * scale).round() / scale;
}
