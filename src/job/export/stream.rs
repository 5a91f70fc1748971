//! Rows from the database through the conversion table to a writer.

use std::io::ErrorKind;
use std::path::Path;

use super::auxiliary::Needed;
use super::naming::Rule;
use super::plan::Outlet;
use super::{Naming, Plan, Report};
use crate::failure::{Failure, Result};
use crate::format::{Conversions, WriteOptions, Writer};
use crate::job::Progress;
use crate::mapping::{Cell, Placement, Row};
use crate::model::{Attribute, Change, Feature, Header, Problem, Problems, Purpose};
use crate::store::scan::Rows;
use crate::store::{Tx, deliveries};

/// One file's worth of a plan.
pub struct Extract<'a> {
    pub plan: &'a Plan,
    pub rows: Rows<'a>,
    pub naming: &'a Naming,
    pub purpose: Purpose,
}

struct Output {
    writer: Box<dyn Writer>,
    placement: Option<Placement>,
    conversions: Conversions,
    report: Report,
}

impl Extract<'_> {
    pub fn write(&self, tx: &mut Tx<'_>, path: &Path, progress: Progress<'_>) -> Result<Report> {
        let plan = self.plan;
        let is_whole = matches!(self.rows, Rows::Present)
            && plan.filter.is_everything()
            && plan.outlets.iter().all(|outlet| outlet.selected);
        let needed = if plan.format.conventions.auxiliary_records && !is_whole {
            Needed::find(tx, plan, self.rows)?
        } else {
            Needed::default()
        };
        let options = WriteOptions {
            settings: plan.file.settings.clone(),
            crs_wkt: plan.system.wkt.clone(),
            crs_proj4: plan.system.proj4.clone(),
        };
        let mut output = Output {
            writer: plan.format.create(path, &self.header(tx)?, &options).map_err(|error| unwritable(error, None))?,
            placement: Placement::of(&plan.file),
            conversions: Conversions::default(),
            report: Report {
                format: plan.format.name,
                schema: plan.schema.clone(),
                srid: plan.srid,
                ..Report::default()
            },
        };
        let expected = plan.selected().map(|outlet| outlet.relation.estimated_rows()).sum();
        for outlet in &plan.outlets {
            let before = output.report.features;
            let mut take = |row, stroked| {
                if output.report.features.is_multiple_of(1024) {
                    progress("writing", output.report.features, expected);
                }
                self.write_row(outlet, row, stroked, &mut output)
            };
            if outlet.selected {
                plan.scan(outlet).run(tx, self.rows, &mut take)?;
            }
            needed.each(tx, plan, outlet, take)?;
            if outlet.selected {
                *output.report.tables.entry(outlet.table().to_owned()).or_default() += output.report.features - before;
            }
        }
        let Output { writer, mut conversions, report, .. } = output;
        writer.finish(&mut conversions).map_err(|error| unwritable(error, None))?;
        Ok(Report { conversions: conversions.iter().cloned().collect(), ..report })
    }

    fn header(&self, tx: &mut Tx<'_>) -> Result<Header> {
        let (plan, sources) = (self.plan, &self.naming.sources);
        let only = if let [only] = sources.as_slice() { Some(only.as_str()) } else { None };
        let mut header = deliveries::latest_header(tx, &plan.schema, plan.format.name, only)?;
        // A header that names one of several sources would claim the others' features for it.
        if only.is_none() && header.fields.values().any(|value| sources.iter().any(|source| source == value)) {
            header = Header::default();
        }
        header.source = only.filter(|_| header.native.is_empty()).map(str::to_owned);
        (header.crs, header.purpose) = (plan.system.crs.clone(), self.purpose);
        for outlet in plan.outlets.iter().filter(|outlet| outlet.selected || plan.format.conventions.auxiliary_records)
        {
            let declares_classes = plan.format.conventions.auxiliary_records;
            let codes = match outlet.exporter.class_column().filter(|_| declares_classes) {
                Some(column) => plan.scan(outlet).distinct(tx, column)?,
                None => Vec::new(),
            };
            for class in outlet.exporter.classes(codes) {
                match header.classes.iter_mut().find(|known| known.name == class.name) {
                    Some(known) => {
                        let new: Vec<_> = class
                            .fields
                            .into_iter()
                            .filter(|field| known.fields.iter().all(|it| it.name != field.name))
                            .collect();
                        known.fields.extend(new);
                    }
                    None => header.classes.push(class),
                }
            }
        }
        Ok(header)
    }

    /// Of several rules for a table that no constants tell apart, a row belongs to the first that takes its class.
    fn belongs_to(&self, outlet: &Outlet, row: &Row) -> bool {
        if !outlet.exporter.shares_rows {
            return true;
        }
        let rivals = || {
            self.plan
                .outlets
                .iter()
                .filter(|other| other.table() == outlet.table() && other.exporter.has_constants_of(&outlet.exporter))
        };
        let class = outlet.exporter.stated_class(row);
        let owner = rivals()
            .find(|other| class.as_ref().is_some_and(|class| other.exporter.takes(class)))
            .or_else(|| rivals().next());
        owner.is_none_or(|owner| std::ptr::eq(owner, outlet))
    }

    fn write_row(&self, outlet: &Outlet, mut row: Row, stroked: bool, output: &mut Output) -> Result<()> {
        if !self.belongs_to(outlet, &row) {
            return Ok(());
        }
        let conventions = &self.plan.format.conventions;
        if outlet.srid.is_some_and(|srid| srid != self.plan.srid) {
            round_coordinates(&mut row, self.plan.system.precision());
        }
        self.naming.apply(outlet, &mut row);
        let carried =
            conventions.carried_key.filter(|_| self.purpose != Purpose::Exchange && !outlet.exporter.is_keyed());
        let (change, carried) = (row.change, carried.map(|name| Attribute::new(name, row.id.clone())));
        let mut feature = outlet.exporter.feature(row, &mut output.conversions);
        feature.attributes.extend(carried);
        if stroked {
            output.conversions.count(
                "arc-reprojected",
                "An arc is none in degrees, so it became straight segments.",
                &feature,
            );
        }
        if matches!(self.naming.rule, Rule::Prefixed(_)) {
            output.conversions.count(
                "renumbered",
                "Identifiers that features shared got a number before them.",
                &feature,
            );
        }
        if let Some(placement) = output.placement {
            placement.write(&mut feature);
        }
        if !conventions.deletions {
            feature.change = Change::Replace;
            if change == Change::Delete {
                output.note_unwritten_deletion(&feature);
                return Ok(());
            }
        }
        output.count(change);
        output.writer.write(&feature, &mut output.conversions).map_err(|error| unwritable(error, Some(&feature)))
    }
}

impl Output {
    fn count(&mut self, change: Change) {
        let report = &mut self.report;
        report.features += u64::from(change != Change::Auxiliary);
        report.auxiliary += u64::from(change == Change::Auxiliary);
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
fn round_coordinates(row: &mut Row, precision: f64) {
    let scale = precision.recip().round();
    for cell in &mut row.cells {
        let Cell::Geometry(geometry) = cell else { continue };
        for position in geometry.positions_mut() {
            (position.x, position.y) = ((position.x * scale).round() / scale, (position.y * scale).round() / scale);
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
    feature.map_or_else(|| problem.clone(), |feature| problem.clone().of(feature.name())).into()
}
