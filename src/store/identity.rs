//! The one place that turns an [`Identity`] into SQL.
//!
//! Every statement that asks whether two rows are one feature gets its condition here. There are
//! three identities to choose from, and for a table of geobridge's making they are:
//!
//! | Constructor | Tells apart | By |
//! |---|---|---|
//! | [`IdentitySql::of_layout`] | the rows of a file | the rule's `key`, or source and id |
//! | [`IdentitySql::of_table`] | features in the history | what the first rule had |
//! | [`IdentitySql::of_row`] | rows within one transaction | `fid` |
//!
//! The history and the check-outs store an identity as a *history key*: an array of texts.

use super::Relation;
use super::feature_rows;
use super::sql::{self, Alias, Ident, Sql, sql};
use crate::table::{Identity, Layout, SOURCE_AND_ID};

/// The identity that columns with these names give, if there are any.
pub(super) fn from_columns(names: Vec<String>) -> Option<Identity<String>> {
    if names.is_empty() {
        None
    } else if names == SOURCE_AND_ID {
        Some(Identity::SourceId)
    } else {
        Some(Identity::Key(names))
    }
}

/// An identity as the columns of one table.
#[derive(Debug, Clone)]
pub(super) struct IdentitySql {
    columns: Vec<IdentityColumn>,
    is_source_id: bool,
}

#[derive(Debug, Clone)]
struct IdentityColumn {
    /// The present one.
    name: String,
    /// `None` for a column that [`feature_rows`] adds.
    number: Option<i16>,
    cast: Sql,
    collation: Option<Sql>,
}

impl IdentityColumn {
    fn of(relation: &Relation, known_as: &str) -> Self {
        let column = relation.column(known_as);
        Self {
            name: relation.present_name(known_as).to_owned(),
            number: column.map(|column| column.number),
            cast: column.map_or_else(|| sql!("text"), |column| column.cast.clone()),
            collation: column.and_then(|column| column.collation.clone()),
        }
    }

    /// A text as a value of the column. Under another collation it could not be compared with one,
    /// or not through the column's index.
    fn value_of(&self, text: &Sql) -> Sql {
        let value = sql!("({text})::{cast}", text, cast = self.cast);
        match &self.collation {
            Some(collation) => sql!("{value} collate {collation}", value, collation),
            None => value,
        }
    }
}

impl IdentitySql {
    /// How a file's rows find their features among the table's [`feature_rows`].
    pub fn of_layout(relation: &Relation, layout: &Layout) -> Self {
        match &layout.identity {
            Identity::SourceId => Self::by_source(relation),
            Identity::Key(places) => {
                let names = places
                    .iter()
                    .map(|place| layout.columns[*place].name.as_str());
                Self::key(relation, names)
            }
        }
    }

    /// By source and identifier, among the table's [`feature_rows`].
    pub fn by_source(relation: &Relation) -> Self {
        Self::source_id(relation, [feature_rows::SOURCE, feature_rows::SOURCE_ID])
    }

    /// How the history knows the table's features. It has no columns if the table has no key.
    pub fn of_table(relation: &Relation) -> Self {
        match &relation.identity {
            Some(Identity::SourceId) => Self::source_id(relation, SOURCE_AND_ID),
            Some(Identity::Key(names)) => Self::key(relation, names.iter().map(String::as_str)),
            None => Self::key(relation, []),
        }
    }

    /// The columns that find a row fastest, and give exports their order.
    pub fn of_row(relation: &Relation) -> Self {
        if relation.table.owned {
            Self::key(relation, ["fid"])
        } else {
            Self::of_table(relation)
        }
    }

    fn source_id(relation: &Relation, names: [&str; 2]) -> Self {
        Self {
            is_source_id: true,
            ..Self::key(relation, names)
        }
    }

    fn key<'a>(relation: &Relation, names: impl IntoIterator<Item = &'a str>) -> Self {
        let columns = names
            .into_iter()
            .map(|name| IdentityColumn::of(relation, name));
        Self {
            columns: columns.collect(),
            is_source_id: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The present names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    pub fn numbers(&self) -> Vec<i16> {
        let columns = self.columns.iter();
        columns.filter_map(|column| column.number).collect()
    }

    /// The columns of the index that keeps a table from having a feature twice.
    pub fn index_columns(&self) -> Sql {
        let mut names: Vec<&str> = self.names().collect();
        if self.is_source_id {
            // Identifiers differ early, so they sort three times faster in front. There a link
            // finds them too.
            names.reverse();
        }
        sql::list(names.into_iter().map(Ident))
    }

    /// The row's value in each column.
    pub fn values(&self, row: Alias) -> Vec<Sql> {
        self.names().map(|name| row.column(name)).collect()
    }

    /// Whether the row has these values, one for each column.
    pub fn equals(&self, row: Alias, values: impl IntoIterator<Item = Sql>) -> Sql {
        let pairs = self.values(row).into_iter().zip(values);
        sql::all(pairs.map(|(own, other)| sql!("{own} = {other}", own, other)))
    }

    /// The row's history key.
    pub fn history_key(&self, row: Alias) -> Sql {
        let key = as_history_key(self.values(row));
        sql!(r#"({key} collate "C")"#, key)
    }

    /// Whether the row has this history key, in a form that can use the table's index.
    pub fn has_history_key(&self, row: Alias, key: &Sql) -> Sql {
        let values = (1..)
            .zip(&self.columns)
            .map(|(place, column)| column.value_of(&sql!("{key}[{place}]", key, place)));
        self.equals(row, values)
    }

    /// Whether the row has the key in this JSON array of texts. For an identity by source and
    /// identifier, the array holds the identifier alone, and a row of any source may have it.
    pub fn has_key_in_any_source(&self, row: Alias, key: &Sql) -> Sql {
        let columns = self.columns.iter().skip(usize::from(self.is_source_id));
        sql::all(columns.enumerate().map(|(place, column)| {
            let own = row.column(&column.name);
            let value = column.value_of(&sql!("{key}->>{place}", key, place));
            sql!("{own} = {value}", own, value)
        }))
    }

    /// Whether a row of `geobridge.checkout_feature` stands for the feature with these values.
    pub fn is_checkout_feature(&self, feature: Alias, values: Vec<Sql>) -> Sql {
        if self.is_source_id {
            let pairs = SOURCE_AND_ID.into_iter().zip(values);
            sql::all(
                pairs.map(|(name, other)| {
                    sql!("{own} = {other}", own = feature.column(name), other)
                }),
            )
        } else {
            sql!(
                "{feature}.key = {key}",
                feature,
                key = as_history_key(values)
            )
        }
    }

    /// How a message names the feature with this history key.
    pub fn name_in(&self, key: &Sql) -> Sql {
        if self.is_source_id {
            sql!("{key}[2]", key)
        } else {
            sql!("array_to_string({key}, '|')", key)
        }
    }
}

/// The history key of a feature whose identity has these values.
pub(super) fn as_history_key(values: Vec<Sql>) -> Sql {
    let values = values.into_iter();
    let texts = values.map(|value| sql!(r#"{value}::text collate "C""#, value));
    sql!("array[{texts}]::text[]", texts = sql::list(texts))
}
