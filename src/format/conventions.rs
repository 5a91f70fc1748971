//! All that the rest of geobridge needs to know of a format, as data, so that none of it names one.
//!
//! The layers above `format` decide by these fields, such as whether a file can state a deletion.
//! A format starts from [`Conventions::PLAIN`], and sets the fields in which it differs.

use std::borrow::Cow;

use crate::model::{Feature, Spelling};

/// What a format's files can say, and how they say it.
#[derive(Debug)]
#[allow(
    clippy::struct_excessive_bools,
    reason = "a table of independent capabilities"
)]
pub(crate) struct Conventions {
    pub tables: TableScheme,
    pub identifiers: Identifiers,
    /// How it spells dates and truth values.
    pub spelling: Spelling,
    /// A feature has any number of geometries, each with a name. Otherwise it has one.
    pub named_shapes: bool,
    /// Keys have names, and may have several parts.
    pub named_keys: bool,
    /// A file can say that a feature is deleted.
    pub deletions: bool,
    /// A file can carry records that are only there to be referred to. Its writer gets point
    /// classes first.
    pub auxiliary_records: bool,
    /// A file says whether it is the writable part of a check-out.
    pub marks_checkouts: bool,
    /// A file holds one table.
    pub single_table: bool,
    /// Goes before an attribute's name to make its column's name.
    pub column_prefix: &'static str,
    /// Gives the same text for the spellings of a name that mean the same field.
    pub canonical_name: fn(&str) -> Cow<'_, str>,
    /// The attribute that dates a record's state. An older state does not replace a newer one.
    pub verified_at: Option<&'static str>,
    /// Attributes that identify a land object officially, whatever its key.
    pub official_identifiers: &'static [&'static str],
    /// The attribute that carries a key through a check-out, if identifiers do not survive one.
    pub carried_key: Option<&'static str>,
    /// Whether a key comes back from a partner's program just as it went out.
    pub holds_key: fn(&str) -> bool,
    /// Where keys must be numbers, the attribute for a key that had to be replaced by one.
    pub replaced_key: Option<&'static str>,
    /// Puts back what its writer could only write as an attribute, in a file that comes back.
    pub restore: fn(&mut Feature),
    /// The system of a file that states none, if its coordinates lie there.
    pub assumed_srid: Option<i32>,
    /// The system that the format prescribes for an export.
    pub required_srid: Option<i32>,
    /// The settings that its reader and writer take.
    pub settings: &'static [Setting],
}

impl Conventions {
    /// The conventions of a format that has none of the special ones.
    pub const PLAIN: Self = Self {
        tables: TableScheme::Columns,
        identifiers: Identifiers::PerClass,
        spelling: Spelling::ISO,
        named_shapes: false,
        named_keys: false,
        deletions: false,
        auxiliary_records: false,
        marks_checkouts: false,
        single_table: false,
        column_prefix: "",
        canonical_name: |name| Cow::Borrowed(name),
        verified_at: None,
        official_identifiers: &[],
        carried_key: None,
        holds_key: |_| true,
        replaced_key: None,
        restore: |_| (),
        assumed_srid: None,
        required_srid: None,
        settings: &[],
    };

    /// Whether a file is a set of tables with columns, as in a GIS format. Its values need no
    /// conversion table, and it states its system exactly.
    pub fn has_own_tables(&self) -> bool {
        self.tables == TableScheme::Columns
    }

    /// Whether a feature that changes its class must be deleted in one and inserted in the other.
    pub fn class_identifies(&self) -> bool {
        self.deletions && self.identifiers == Identifiers::PerClass
    }
}

/// How a format's features fall into tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableScheme {
    /// A table for each class of feature.
    TablePerClass,
    /// A table for points, one for lines, and so on, whatever their class.
    TablePerKind,
    /// The file has tables of its own. Its writer gets a class per table and an attribute per
    /// column, under the database's names, and no keys or links.
    Columns,
}

/// Where an identifier holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Identifiers {
    /// In the sender's database, within a class. Several records with one are changes to one
    /// feature.
    PerClass,
    /// In one file or sheet, across classes. Several records with one are separate features.
    PerFile,
}

/// A choice that the specification leaves open. The first value is the default.
#[derive(Debug)]
pub(crate) struct Setting {
    pub name: &'static str,
    pub values: &'static [&'static str],
}
