//! Rows from the database through the conversion table to a writer.

use std::io::ErrorKind;
use std::path::Path;

use super::header::header;
use super::{Naming, Needed, Outlet, Plan, Report, Rule};
use crate::failure::{Failure, Result};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::job::Progress;
use crate::job::relay::{Relay, relay};
use crate::mapping::Placement;
use crate::model::{Attribute, Change, Feature, Header, Position, Problem, Problems, Purpose};
use crate::store::Tx;
use crate::store::scan::{Losses, Rows};
use crate::table::Row;

/// One file's worth of a plan.
pub struct Extract<'a> {
    pub plan: &'a Plan,
    pub rows: Rows<'a>,
    pub naming: &'a Naming,
    pub purpose: Purpose,
}

struct Output<'a> {
    relay: &'a mut Relay,
    placement: Option<Placement>,
    conversions: &'a mut Conversions,
    report: &'a mut Report,
}

impl<'a> Extract<'a> {
    pub fn write(
        &self,
        tx: &mut Tx<'_>,
        path: &Path,
        conversions: &mut Conversions,
        progress: Progress<'_>,
    ) -> Result<Report> {
        let plan = self.plan;
        let needed = self.needed(tx)?;
        let header = Header {
            purpose: self.purpose,
            ..header(tx, plan, &self.naming.sources)?
        };
        let tables = plan
            .selected()
            .map(|outlet| (outlet.table().to_owned(), 0))
            .collect();
        let mut report = Report {
            format: plan.format.name,
            schema: plan.schema.clone(),
            srid: plan.srid,
            tables,
            ..Report::default()
        };
        let mut of_mapping = Conversions::default();
        let read = |relay: &mut Relay| {
            let mut output = Output {
                relay,
                placement: Placement::of(&plan.file),
                conversions: &mut of_mapping,
                report: &mut report,
            };
            self.read_rows(tx, &needed, &mut output, progress)
        };
        relay(read, |features| {
            self.write_features(features, path, &header, conversions)
        })?;
        conversions.absorb(of_mapping);
        Ok(Report {
            conversions: conversions.iter().cloned().collect(),
            ..report
        })
    }

    fn read_rows(
        &self,
        tx: &mut Tx<'_>,
        needed: &Needed,
        output: &mut Output<'_>,
        progress: Progress<'_>,
    ) -> Result<()> {
        let expected = self
            .plan
            .selected()
            .map(|outlet| outlet.relation.estimated_rows())
            .sum();
        for (outlet, rows) in self.passes() {
            let mut take = |row, losses| {
                if output.report.features.is_multiple_of(1024) {
                    progress("writing", output.report.features, expected);
                }
                self.write_row(outlet, row, losses, output)
            };
            if outlet.selected {
                self.plan.scan(outlet).run(tx, rows, &mut take)?;
            }
            if !matches!(rows, Rows::Gone(_)) {
                needed.each(tx, self.plan, outlet, take)?;
            }
        }
        Ok(())
    }

    fn write_features(
        &self,
        features: &mut dyn Iterator<Item = Feature>,
        path: &Path,
        header: &Header,
        conversions: &mut Conversions,
    ) -> Result<()> {
        let mut writer = self.create(path, header)?;
        for feature in features {
            writer
                .write(&feature, conversions)
                .map_err(|error| unwritable(error, Some(&feature)))?;
        }
        writer
            .finish(conversions)
            .map_err(|error| unwritable(error, None))
    }

    fn needed(&self, tx: &mut Tx<'_>) -> Result<Needed> {
        let plan = self.plan;
        let is_whole = matches!(self.rows, Rows::Present)
            && plan.filter.is_everything()
            && plan.outlets.iter().all(|outlet| outlet.selected);
        if is_whole || !plan.format.conventions.auxiliary_records {
            Ok(Needed::default())
        } else {
            Needed::find(tx, plan, self.rows)
        }
    }

    fn create(&self, path: &Path, header: &Header) -> Result<Box<dyn Writer>> {
        let plan = self.plan;
        let options = WriteOptions {
            settings: plan.file.settings.clone(),
            crs_wkt: plan.system.wkt.clone(),
            crs_proj4: plan.system.proj4.clone(),
            // Without this, a change that recurs would give the same bytes, and pass for a
            // duplicate.
            remark: match self.rows {
                Rows::Changed(window) => Some(format!("Changes since {}", window.start)),
                _ => None,
            },
        };
        plan.format
            .create(path, header, &options)
            .map_err(|error| unwritable(error, None))
    }

    /// The scans in file order. A table's deletions come first, since a row may have moved between
    /// its rules.
    fn passes(&self) -> Vec<(&'a Outlet, Rows<'a>)> {
        let mut passes = Vec::new();
        for outlets in self
            .plan
            .outlets
            .chunk_by(|one, other| one.table() == other.table())
        {
            if let Rows::Changed(window) = self.rows {
                passes.extend(outlets.iter().map(|outlet| (outlet, Rows::Gone(window))));
            }
            passes.extend(outlets.iter().map(|outlet| (outlet, self.rows)));
        }
        passes
    }

    /// Of several rules for a table that no constants tell apart, a row belongs to the first that
    /// takes its class.
    fn belongs_to(&self, outlet: &Outlet, row: &Row) -> bool {
        if !outlet.exporter.shares_rows {
            return true;
        }
        let rivals = || {
            self.plan.outlets.iter().filter(|other| {
                other.table() == outlet.table() && other.exporter.has_constants_of(&outlet.exporter)
            })
        };
        let class = outlet.exporter.stated_class(row);
        let owner = rivals()
            .find(|other| {
                class
                    .as_ref()
                    .is_some_and(|class| other.exporter.takes(class))
            })
            .or_else(|| rivals().next());
        owner.is_none_or(|owner| std::ptr::eq(owner, outlet))
    }

    fn feature(&self, outlet: &Outlet, mut row: Row, conversions: &mut Conversions) -> Feature {
        self.naming.apply(outlet, &mut row);
        let needs_carrying = self.purpose != Purpose::Exchange && !outlet.exporter.is_keyed();
        let key_attribute = self
            .plan
            .format
            .conventions
            .carried_key
            .filter(|_| needs_carrying);
        let carried = key_attribute.map(|name| Attribute::new(name, row.id.clone()));
        let mut feature = outlet.exporter.feature(row, conversions);
        feature.attributes.extend(carried);
        if outlet.srid.is_some_and(|srid| srid != self.plan.srid) {
            round_coordinates(&mut feature, self.plan.system.precision());
        }
        if matches!(self.naming.rule, Rule::Prefixed(_)) {
            conversions.count(
                "renumbered",
                "Identifiers that features shared got a number before them.",
                &feature,
            );
        }
        feature
    }

    fn write_row(
        &self,
        outlet: &Outlet,
        row: Row,
        losses: Losses,
        output: &mut Output<'_>,
    ) -> Result<()> {
        if !self.belongs_to(outlet, &row) {
            return Ok(());
        }
        let change = row.change;
        let mut feature = self.feature(outlet, row, output.conversions);
        if losses.arcs {
            let rule = "An arc is none in degrees, so it became straight segments.";
            output.conversions.count("arc-reprojected", rule, &feature);
        }
        if losses.measures {
            output.conversions.count(
                "measures-left-out",
                "The M values of a geometry were left out.",
                &feature,
            );
        }
        if let Some(placement) = output.placement {
            placement.write(&mut feature);
        }
        if !self.plan.format.conventions.deletions {
            feature.change = Change::Replace;
            if change == Change::Delete {
                output.note_unwritten_deletion(&feature);
                return Ok(());
            }
        }
        output.count(outlet.table(), change);
        output.relay.give(feature)
    }
}

impl Output<'_> {
    fn count(&mut self, table: &str, change: Change) {
        let report = &mut *self.report;
        if change == Change::Auxiliary {
            report.auxiliary += 1;
        } else if let Some(of_table) = report.tables.get_mut(table) {
            *of_table += 1;
            report.features += 1;
        }
        report.inserted += u64::from(change == Change::Insert);
        report.updated += u64::from(matches!(change, Change::Update | Change::Upsert));
        report.deleted += u64::from(change == Change::Delete);
    }

    fn note_unwritten_deletion(&mut self, feature: &Feature) {
        self.conversions.count(
            "deletion-not-written",
            "The format cannot say that a feature is deleted, so the reader still has it.",
            feature,
        );
        if (self.report.unwritten_deletions.len() as u64) < Problems::LISTED_PER_CODE {
            self.report.unwritten_deletions.push(feature.name());
        }
    }
}

/// Reprojection leaves digits that no survey had.
fn round_coordinates(feature: &mut Feature, precision: f64) {
    let scale = precision.recip().round();
    let round = |at: &mut Position| {
        (at.x, at.y) = (
            (at.x * scale).round() / scale,
            (at.y * scale).round() / scale,
        )
    };
    for shape in &mut feature.shapes {
        shape.geometry.positions_mut().for_each(round);
        for label in &mut shape.labels {
            round(&mut label.position);
            label.leader.iter_mut().for_each(round);
        }
    }
}

fn unwritable(error: std::io::Error, feature: Option<&Feature>) -> Failure {
    if error.kind() != ErrorKind::InvalidData {
        return error.into();
    }
    let problem = Problem::error(
        "not-exportable",
        error.to_string(),
        "Correct the row, leave it out with --where, or choose another format.",
    );
    match feature {
        Some(feature) => problem.of(feature.name()).into(),
        None => problem.into(),
    }
}
