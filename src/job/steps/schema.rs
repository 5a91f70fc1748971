//! What a schema holds when a file comes: its tables, and the conversion table that filled them.
//!
//! The conversion table is stored with all that inference added to it. So the next file goes to the
//! same columns without being told, and an export knows what each column means.

use crate::failure::Result;
use crate::format::Format;
use crate::mapping::Mapping;
use crate::store::catalog::{self, Relation};
use crate::store::{Tx, mappings};

pub struct StoredSchema {
    pub relations: Vec<Relation>,
    pub mapping: StoredMapping,
}

impl StoredSchema {
    pub fn read(tx: &mut Tx<'_>, schema: &str, format: &'static Format) -> Result<Self> {
        let relations = catalog::relations(tx, schema)?;
        // A schema whose tables have all been dropped starts afresh.
        let of_all_formats: Vec<Mapping> = if relations.is_empty() {
            Vec::new()
        } else {
            mappings::stored(tx, schema)?
        };
        let mapping = StoredMapping {
            schema: schema.to_owned(),
            format,
            stored: of_all_formats
                .into_iter()
                .find(|mapping| mapping.format == format.name),
        };
        Ok(Self { relations, mapping })
    }
}

/// A schema's conversion table for one format, which it may not have yet.
pub struct StoredMapping {
    schema: String,
    format: &'static Format,
    stored: Option<Mapping>,
}

impl StoredMapping {
    /// The conversion table to read a file by: the `given` one, else the stored one.
    pub fn for_file(&self, given: Option<&Mapping>) -> Mapping {
        match (given, &self.stored) {
            (Some(given), Some(stored)) => {
                let mut mapping = given.clone();
                mapping.inherit_inferred(stored);
                mapping
            }
            (Some(only), None) | (None, Some(only)) => only.clone(),
            (None, None) => Mapping::empty(self.format.name),
        }
    }

    /// Stores the table that a file was read by, with what it inherits from the stored one.
    pub fn update(&self, tx: &mut Tx<'_>, used: &Mapping) -> Result<()> {
        self.store(tx, &self.extended_by(used))
    }

    /// Like [`Self::update`], but leaves the stored `file` rules, such as the system, as they are.
    pub fn update_tables(&self, tx: &mut Tx<'_>, used: &Mapping) -> Result<()> {
        let mut mapping = self.extended_by(used);
        mapping.file = self
            .stored
            .as_ref()
            .map(|stored| stored.file.clone())
            .unwrap_or_default();
        self.store(tx, &mapping)
    }

    fn extended_by(&self, used: &Mapping) -> Mapping {
        let mut mapping = used.clone();
        if let Some(stored) = &self.stored {
            for rule in &mut mapping.tables {
                rule.inherit_geometries(&stored.tables);
            }
            mapping.inherit(stored, |_| true);
        }
        mapping
    }

    fn store(&self, tx: &mut Tx<'_>, mapping: &Mapping) -> Result<()> {
        if self.stored.as_ref() == Some(mapping) {
            return Ok(());
        }
        mappings::store(tx, &self.schema, &mapping.format, mapping)
    }
}
