//! The columns that a row's cells stand for.
//!
//! A table may have more columns than one rule of a conversion table fills, and several rules may
//! fill one table. So rows come with a [`Layout`], which is all that the store knows of a rule.

use super::{Column, Identity, Row, Table, join_key};
use crate::model::Text;

/// The columns that one table rule fills, and what they mean.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    pub table: String,
    pub comment: Option<String>,
    pub columns: Vec<Column>,
    /// What makes two of its rows one feature. Key columns are given by their place in `columns`.
    pub identity: Identity<usize>,
    /// Columns with the value that all rows of this rule have.
    pub constants: Vec<(usize, Text)>,
    /// Constants of other rules for this table, whose rows are theirs to export.
    pub unless: Vec<Vec<(String, String)>>,
    /// The column that tells classes apart, if several with identifiers of their own share the
    /// table.
    pub class: Option<usize>,
    /// The column that dates a row's state.
    pub verified_at: Option<usize>,
    /// The column that identifies a feature officially.
    pub official_identifier: Option<usize>,
    /// Geometry columns, each with the column of its first label's text.
    pub label_texts: Vec<(usize, usize)>,
    pub has_labels: bool,
    pub has_dimensions: bool,
}

impl Layout {
    pub fn geometry_columns(&self) -> impl Iterator<Item = usize> {
        self.columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.holds.is_geometry())
            .map(|(index, _)| index)
    }

    /// The key and the geometries alone, as the table has them: all that it takes to move a row.
    /// A rule that names no geometry means the table's.
    pub fn reduced_to_geometry(&self, table: &Table) -> Self {
        let mut columns = self.as_in_table(table, self.identity.key().iter().copied());
        let identity = Identity::by_key((0..columns.len()).collect());
        columns.extend(self.as_in_table(table, self.geometry_columns()));
        if self.geometry_columns().next().is_none() {
            columns.extend(
                table
                    .columns
                    .iter()
                    .filter(|column| column.holds.is_geometry())
                    .cloned(),
            );
        }
        Self {
            table: self.table.clone(),
            columns,
            identity,
            ..Self::default()
        }
    }

    /// The names of its key columns, if it has any.
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        let places = self.identity.key().iter();
        places.map(|place| self.columns[*place].name.as_str())
    }

    /// The same with only the columns that are `kept`, which must include those of the key.
    pub fn with_columns(&self, kept: &[bool]) -> Self {
        let mut columns = Vec::new();
        let mut places = Vec::new();
        for (column, is_kept) in self.columns.iter().zip(kept) {
            places.push(is_kept.then_some(columns.len()));
            columns.extend(is_kept.then(|| column.clone()));
        }
        let key = self.identity.key().iter().filter_map(|old| places[*old]);
        let constants = self.constants.iter().cloned();
        let label_texts = self.label_texts.iter();
        Self {
            columns,
            identity: Identity::by_key(key.collect()),
            constants: constants
                .filter_map(|(old, value)| places[old].zip(Some(value)))
                .collect(),
            class: self.class.and_then(|old| places[old]),
            verified_at: self.verified_at.and_then(|old| places[old]),
            official_identifier: self.official_identifier.and_then(|old| places[old]),
            label_texts: label_texts
                .filter_map(|(geometry, text)| places[*geometry].zip(places[*text]))
                .collect(),
            ..self.clone()
        }
    }

    /// Those of the columns at these places that the table has, as it has them.
    fn as_in_table(&self, table: &Table, places: impl Iterator<Item = usize>) -> Vec<Column> {
        places
            .filter_map(|place| table.column(&self.columns[place].name).cloned())
            .collect()
    }

    /// The text that is equal for two rows of a file exactly if they are one feature.
    pub fn identity_of(&self, row: &Row) -> Text {
        match &self.identity {
            Identity::SourceId => row.id.clone(),
            Identity::Key(columns) => join_key(
                columns
                    .iter()
                    .map(|column| row.cell(*column).first().map_or("", Text::as_str)),
            ),
        }
    }
}
