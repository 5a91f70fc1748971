//! What a schema holds when a file comes: its tables, and the conversion table that filled them.
//!
//! The conversion table is stored with all that inference added to it. So the next file goes to the
//! same columns without being told, and an export knows what each column means.

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::failure::Result;
use crate::format::Format;
use crate::job::text::hex;
use crate::mapping::{self, Mapping};
use crate::model::Problems;
use crate::model::catalogue::tables::renamed_table_keeps_files;
use crate::store::mappings::{self, StoredBody};
use crate::store::relation::{self, Relation};
use crate::store::{Tx, alterations};
use crate::table::Table;

pub struct StoredSchema {
    pub relations: Vec<Relation>,
    pub mapping: StoredMapping,
}

/// The conversion table that comes with a file.
#[derive(Clone, Copy)]
pub enum GivenMapping<'a> {
    None,
    /// As a person wrote it.
    Written(&'a Mapping),
    /// As geobridge stored it, with a check-out.
    Stored(&'a Mapping),
}

impl StoredSchema {
    /// Follows what people have done to the tables, and brings the conversion tables in line.
    pub fn read(
        tx: &mut Tx<'_>,
        schema: &str,
        format: &'static Format,
        given: GivenMapping<'_>,
        problems: &mut Problems,
    ) -> Result<Self> {
        let relations = alterations::follow_schema(tx, schema, problems)?;
        let tables = relation::tables(&relations);
        let mut mapping = StoredMapping {
            schema: schema.to_owned(),
            format,
            stored: None,
            stored_digest: None,
            given: None,
            given_digest: None,
        };
        // A schema whose tables have all been dropped starts afresh.
        if !relations.is_empty() {
            let (_, of_all_formats) = mappings::of_tables::<Mapping>(tx, schema, &relations)?;
            let mut bodies = of_all_formats.into_iter();
            if let Some(body) = bodies.find(|body| body.mapping.format == format.name) {
                mapping.stored = Some(mapping::stored_with_known_names(&body.mapping, &tables));
                mapping.stored_digest = body.given;
            }
        }
        match given {
            GivenMapping::None => {}
            GivenMapping::Stored(given) => {
                mapping.given = Some(mapping::stored_with_known_names(given, &tables));
            }
            GivenMapping::Written(written) => {
                let given = mapping::with_known_names(written, &tables, mapping.stored.as_ref());
                warn_of_namesakes(written, &given, &tables, problems);
                mapping.given_digest = Some(digest_of_rules(&given));
                mapping.given = Some(given);
            }
        }
        Ok(Self { relations, mapping })
    }
}

/// Warns of a rule that goes on filling a renamed table, though another now has the name.
fn warn_of_namesakes(
    written: &Mapping,
    known: &Mapping,
    tables: &[Table],
    problems: &mut Problems,
) {
    for table in tables {
        let mut rules = written.tables.iter().zip(&known.tables);
        let under_old_name = rules.find(|(written, known)| {
            known.table == table.name
                && written.table != table.present_name()
                && tables
                    .iter()
                    .any(|other| other.present_name() == written.table)
        });
        if let Some((rule, _)) = under_old_name {
            problems.push(renamed_table_keeps_files(&rule.table, table.present_name()));
        }
    }
}

/// Of all in a conversion table that decides what rows a file gives, beside its `file`.
fn digest_of_rules(mapping: &Mapping) -> String {
    digest(&(&mapping.unmapped, &mapping.tables))
}

/// A text that is equal for values with the same JSON.
pub fn digest(value: &impl Serialize) -> String {
    hex(&Sha256::digest(
        serde_json::to_vec(value).unwrap_or_default(),
    ))
}

/// A schema's conversion table for one format, which it may not have yet, and the one that is given
/// in its place. Both have the names that geobridge knows.
pub struct StoredMapping {
    schema: String,
    format: &'static Format,
    stored: Option<Mapping>,
    stored_digest: Option<String>,
    given: Option<Mapping>,
    given_digest: Option<String>,
}

impl StoredMapping {
    /// The conversion table to read a file by: the given one, else the stored one.
    pub fn for_file(&self) -> Mapping {
        match (&self.given, &self.stored) {
            (Some(given), Some(stored)) => {
                let mut mapping = given.clone();
                mapping.inherit_inferred(stored);
                mapping
            }
            (Some(only), None) | (None, Some(only)) => only.clone(),
            (None, None) => Mapping::empty(self.format.name),
        }
    }

    /// Stands for the rules that a person gave last, whatever has been inferred since.
    pub fn given_digest(&self) -> Option<&String> {
        self.given_digest.as_ref().or(self.stored_digest.as_ref())
    }

    /// Stores the table that a file was read by, with what it inherits from the stored one.
    pub fn update(&self, tx: &mut Tx<'_>, used: &Mapping) -> Result<()> {
        self.store(tx, &self.extended_by(used))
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
        let given = self.given_digest().cloned();
        if self.stored.as_ref() == Some(mapping) && given == self.stored_digest {
            return Ok(());
        }
        let body = StoredBody { mapping, given };
        mappings::store(tx, &self.schema, &mapping.format, &body)
    }
}
