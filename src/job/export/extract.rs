//! Rows from the database through the conversion table to a writer.
//!
//! Two threads share the work. This one scans the tables and turns each row into a feature, and
//! another gives the features to the format's writer. Only a few batches are between them at any
//! time, so a file of any size takes little memory.

use std::io::{self, ErrorKind};
use std::path::Path;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::convert::RowConverter;
use super::deletions::DeletionList;
use super::header::header;
use super::{AuxiliaryRecords, ExportedTable, Naming, OutputPath, Plan, Report, UnpublishedFile};
use crate::failure::{Failure, Result};
use crate::format::{Conversions, Mark, Substitutes, WriteOptions};
use crate::job::Progress;
use crate::job::relay::{Relay, relay};
use crate::model::catalogue::exports::writer_refuses;
use crate::model::{Feature, Header, Text};
use crate::store::Tx;
use crate::store::feeds::Window;
use crate::store::scan::{Filter, Keys, Losses, Rows, probe};
use crate::table::Row;

const FEATURES_BETWEEN_PROGRESS: u64 = 1024;

/// Deletions that the history has no record of, by the place of their rule in the plan.
pub type LostRows = HashMap<usize, Vec<Row>>;

/// One file's worth of a plan.
pub struct Extract<'a> {
    pub plan: &'a Plan,
    pub rows: Rows<'a>,
    pub lost: &'a LostRows,
    pub naming: &'a Naming,
    pub mark: Option<Mark>,
}

/// What there is of a file that has been written, beside the file itself.
pub struct Written {
    pub report: Report,
    pub substitutes: Substitutes,
    pub(super) header: Header,
    deletions: DeletionList,
}

impl Written {
    /// Gives the file its name. Its list of deletions is there first, so that nobody reads the
    /// file without it.
    pub fn publish(mut self, file: UnpublishedFile, destination: &OutputPath) -> Result<Report> {
        let destination = destination.with_free_name();
        let list = self.deletions.publish(&destination.path)?;
        self.report.deletions_file = list.map(|path| path.display().to_string());
        let path = destination.publish(file)?;
        Ok(self.report.of(&path))
    }
}

impl<'a> Extract<'a> {
    /// Writes the whole file.
    pub fn write(&self, tx: &mut Tx<'_>, path: &Path, progress: Progress<'_>) -> Result<Written> {
        let auxiliary = self.auxiliary_records(tx)?;
        let mut header = header(tx, self.plan, &self.naming.sources)?;
        if let Some(Mark::Checkout(mark)) = &self.mark {
            header.purpose = mark.purpose;
        }
        let options = self.write_options(tx)?;

        let mut conversions = Conversions::default();
        let mut converter = RowConverter::new(self.plan, self.naming, header.purpose, path);
        relay(
            |relay| self.read_rows(tx, &auxiliary, &mut converter, relay, progress),
            |features| self.write_features(features, path, (&header, &options), &mut conversions),
        )?;
        conversions.absorb(converter.conversions);
        self.count_rows_without_key(tx, &mut conversions)?;

        let mut report = converter.report;
        report.conversions = conversions.iter().cloned().collect();
        if let Rows::Changed(window) = self.rows {
            report.resent_tables.clone_from(&window.resent_tables);
            report.misses_deletions = !window.resent_tables.is_empty();
        }
        Ok(Written {
            report,
            substitutes: conversions.substitutes,
            header,
            deletions: converter.deletions,
        })
    }

    /// Counts the selected rows that stay behind, since no later file could name them.
    fn count_rows_without_key(&self, tx: &mut Tx<'_>, conversions: &mut Conversions) -> Result<()> {
        if self.plan.filter.keys != Keys::Whole {
            return Ok(());
        }
        let filter = Filter {
            keys: Keys::Lacking,
            ..self.plan.filter.clone()
        };
        for table in self.plan.selected() {
            let subject = Feature::new(format!("table {}", table.present_name()));
            let rule = "A row with nothing in a key column was left out.";
            self.plan
                .scan_with(table, &filter)
                .run(tx, Rows::Present, |_, _| {
                    conversions.count("row-without-key", rule, &subject);
                    Ok(())
                })?;
        }
        Ok(())
    }

    /// A file that has every record needs none beside them.
    fn auxiliary_records(&self, tx: &mut Tx<'_>) -> Result<AuxiliaryRecords> {
        let plan = self.plan;
        let is_whole = matches!(self.rows, Rows::Present) && plan.takes_all_rows();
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
            match converter.convert(table, row, losses)? {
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
        let mut places = 0..;
        for rules in plan.rules_by_table() {
            for (table, place) in rules.iter().zip(&mut places) {
                if let Rows::Changed(window) = self.rows
                    && table.selected
                {
                    self.each_deletion(tx, window, place, |row, losses| take(table, row, losses))?;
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

    /// The deletions of the rule at this place: those on record, and then any others.
    fn each_deletion(
        &self,
        tx: &mut Tx<'_>,
        window: &Window,
        place: usize,
        mut take: impl FnMut(Row, Losses) -> Result<()>,
    ) -> Result<()> {
        let table = &self.plan.tables[place];
        let mut lost = IndexMap::new();
        for row in self.lost.get(&place).into_iter().flatten() {
            lost.insert(name_of(table, row), row);
        }
        self.plan
            .scan(table)
            .run(tx, Rows::Gone(window), |row, losses| {
                lost.swap_remove(&name_of(table, &row));
                take(row, losses)
            })?;
        let mut others = lost.into_values();
        others.try_for_each(|row| take(row.clone(), Losses::default()))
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
            mark: self.mark.clone(),
            substitutes: self.plan.substitutes.clone(),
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
                names.push(table.exporter.table_name().to_owned());
            }
        }
        Ok(names)
    }
}

/// What is equal for two rows of a table exactly if they are one feature.
fn name_of(table: &ExportedTable, row: &Row) -> (Option<Text>, Text) {
    let source = row.source.clone().filter(|_| !table.exporter.is_keyed());
    (source, table.exporter.layout().identity_of(row))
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
