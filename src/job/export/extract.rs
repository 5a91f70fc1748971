//! Rows from the database through the conversion table to a writer.
//!
//! Two threads share the work. This one scans the tables and turns each row into a feature, and
//! another gives the features to the format's writer. Only a few batches are between them at any
//! time, so a file of any size takes little memory.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::convert::RowConverter;
use super::header::header;
use super::{AuxiliaryRecords, ExportedTable, Naming, Plan, Report};
use crate::failure::{Failure, Result};
use crate::format::{Conversions, WriteOptions};
use crate::job::Progress;
use crate::job::relay::{Relay, relay};
use crate::model::catalogue::exports::writer_refuses;
use crate::model::{Feature, Header, Purpose};
use crate::store::Tx;
use crate::store::scan::{Losses, Rows, probe};
use crate::table::Row;

const FEATURES_BETWEEN_PROGRESS: u64 = 1024;

/// One file's worth of a plan.
pub struct Extract<'a> {
    pub plan: &'a Plan,
    pub rows: Rows<'a>,
    pub naming: &'a Naming,
    pub purpose: Purpose,
}

impl<'a> Extract<'a> {
    /// Writes the whole file. What had to be converted is added to `conversions`.
    pub fn write(
        &self,
        tx: &mut Tx<'_>,
        path: &Path,
        conversions: &mut Conversions,
        progress: Progress<'_>,
    ) -> Result<Report> {
        let auxiliary = self.auxiliary_records(tx)?;
        let mut header = header(tx, self.plan, &self.naming.sources)?;
        header.purpose = self.purpose;
        let options = self.write_options(tx)?;

        let mut converter = RowConverter::new(self.plan, self.naming, self.purpose);
        relay(
            |relay| self.read_rows(tx, &auxiliary, &mut converter, relay, progress),
            |features| self.write_features(features, path, (&header, &options), conversions),
        )?;

        conversions.absorb(converter.conversions);
        Ok(Report {
            conversions: conversions.iter().cloned().collect(),
            ..converter.report
        })
    }

    /// A file that has every record needs none beside them.
    fn auxiliary_records(&self, tx: &mut Tx<'_>) -> Result<AuxiliaryRecords> {
        let plan = self.plan;
        let is_whole = matches!(self.rows, Rows::Present)
            && plan.filter.is_everything()
            && plan.tables.iter().all(|table| table.selected);
        if is_whole || !plan.format.conventions.auxiliary_records {
            return Ok(AuxiliaryRecords::default());
        }
        AuxiliaryRecords::find(tx, plan, self.rows)
    }

    fn read_rows(
        &self,
        tx: &mut Tx<'_>,
        auxiliary: &AuxiliaryRecords,
        converter: &mut RowConverter<'_>,
        relay: &mut Relay,
        progress: Progress<'_>,
    ) -> Result<()> {
        let selected = self.plan.selected();
        let expected = selected.map(|table| table.relation.estimated_rows()).sum();
        self.each_row(tx, auxiliary, |table, row, losses| {
            let written = converter.report.features;
            if written.is_multiple_of(FEATURES_BETWEEN_PROGRESS) {
                progress("writing", written, expected);
            }
            match converter.convert(table, row, losses) {
                Some(feature) => relay.give(feature),
                None => Ok(()),
            }
        })
    }

    /// Gives the rows to `take` in the order of the file. A table's deletions come first, since a
    /// row may have moved between its rules.
    fn each_row(
        &self,
        tx: &mut Tx<'_>,
        auxiliary: &AuxiliaryRecords,
        mut take: impl FnMut(&'a ExportedTable, Row, Losses) -> Result<()>,
    ) -> Result<()> {
        let plan = self.plan;
        for rules in plan.tables.chunk_by(|one, next| one.name() == next.name()) {
            if let Rows::Changed(window) = self.rows {
                for table in rules.iter().filter(|table| table.selected) {
                    let scan = plan.scan(table);
                    scan.run(tx, Rows::Gone(window), |row, losses| {
                        take(table, row, losses)
                    })?;
                }
            }
            for table in rules {
                if table.selected {
                    let scan = plan.scan(table);
                    scan.run(tx, self.rows, |row, losses| take(table, row, losses))?;
                }
                auxiliary.each(tx, plan, table, |row, losses| take(table, row, losses))?;
            }
        }
        Ok(())
    }

    fn write_features(
        &self,
        features: &mut dyn Iterator<Item = Feature>,
        path: &Path,
        (header, options): (&Header, &WriteOptions),
        conversions: &mut Conversions,
    ) -> Result<()> {
        let format = self.plan.format;
        let mut writer = format
            .create(path, header, options)
            .map_err(|error| unwritable(error, None))?;
        for feature in features {
            writer
                .write(&feature, conversions)
                .map_err(|error| unwritable(error, Some(&feature)))?;
        }
        writer
            .finish(conversions)
            .map_err(|error| unwritable(error, None))
    }

    fn write_options(&self, tx: &mut Tx<'_>) -> Result<WriteOptions> {
        // Without this, a change that recurs would give the same bytes, and pass for a duplicate.
        let remark = match self.rows {
            Rows::Changed(window) => Some(format!("Changes since {}", window.start)),
            _ => None,
        };
        Ok(WriteOptions {
            with_unfit_fid: self.tables_with_unfit_fid(tx)?,
            settings: self.plan.file.settings.clone(),
            crs_wkt: self.plan.system.wkt.clone(),
            crs_proj4: self.plan.system.proj4.clone(),
            remark,
        })
    }

    /// In a user's own table, a column `fid` may be anything.
    fn tables_with_unfit_fid(&self, tx: &mut Tx<'_>) -> Result<Vec<String>> {
        let mut names = Vec::new();
        if !self.plan.format.conventions.has_own_tables() {
            return Ok(names);
        }
        for table in self.plan.selected() {
            let mut columns = table.exporter.layout().columns.iter();
            if let Some(fid) = columns.find(|column| column.present_name() == "fid")
                && !probe::is_unique(tx, &table.relation, &fid.name)?
            {
                names.push(table.present_name().to_owned());
            }
        }
        Ok(names)
    }
}

/// A writer says with `InvalidData` that the format cannot hold something. Any other error is the
/// disk's.
fn unwritable(error: io::Error, feature: Option<&Feature>) -> Failure {
    if error.kind() != ErrorKind::InvalidData {
        return error.into();
    }
    let problem = writer_refuses(&error.to_string());
    match feature {
        Some(feature) => problem.of(feature.name()).into(),
        None => problem.into(),
    }
}
