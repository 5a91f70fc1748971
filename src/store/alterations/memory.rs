//! What geobridge remembers of a managed table, from `geobridge.managed_table`.

use postgres::Row;

use crate::failure::Result;
use crate::store::Tx;
use crate::store::sql::{Literal, sql, statement};

pub(super) struct RememberedTable {
    pub id: i32,
    /// `None` if it has been dropped.
    pub oid: Option<u32>,
    pub home: String,
    pub known_as: String,
    pub last_schema: String,
    pub last_name: String,
    pub former_names: Vec<String>,
    pub owned: bool,
    pub created_by: Option<i64>,
    pub key_names: Vec<String>,
    pub columns: RememberedColumns,
    /// Its recording triggers, and those of its partitions, have not been touched.
    pub has_same_triggers: bool,
    /// The names of its enabled triggers.
    pub triggers: Vec<String>,
}

/// Texts by column number, with a gap for a column that has none.
#[derive(Default)]
pub(super) struct ByNumber(Vec<Option<String>>);

impl ByNumber {
    pub fn get(&self, number: i16) -> Option<&str> {
        let place = usize::try_from(number - 1).ok()?;
        self.0.get(place)?.as_deref()
    }

    pub fn iter(&self) -> impl Iterator<Item = (i16, &str)> {
        let numbered = (1..).zip(&self.0);
        numbered.filter_map(|(number, text)| Some((number, text.as_deref()?)))
    }
}

pub(super) struct RememberedColumns {
    /// `None` for a column that is gone.
    pub key: Vec<Option<i16>>,
    /// The known names that last.
    pub known_as: ByNumber,
    /// As they were last seen.
    pub names: ByNumber,
    pub types: ByNumber,
    /// The names at other times.
    pub other_names: Vec<ByNumber>,
}

impl RememberedColumns {
    fn read(row: &Row) -> Self {
        Self {
            key: row.get("key_numbers"),
            known_as: ByNumber(row.get("known_columns")),
            names: ByNumber(row.get("names")),
            types: ByNumber(row.get("types")),
            other_names: Vec::new(),
        }
    }

    /// The columns of a managed table under the numbers of the table `oid`. There the key may have
    /// found columns that stand in for dropped ones.
    pub fn in_table(tx: &mut Tx<'_>, table_id: i32, oid: u32) -> Result<Self> {
        let row = tx.query_one(statement!("alterations/renumbered"), &[&table_id, &oid])?;
        Ok(Self::read(&row))
    }

    /// The names that a column has had, the present one among them.
    pub fn names_of(&self, number: i16) -> Vec<String> {
        let lists = self.other_names.iter().chain([&self.names]);
        let mut names: Vec<&str> = lists.filter_map(|list| list.get(number)).collect();
        names.sort_unstable();
        names.dedup();
        names.into_iter().map(str::to_owned).collect()
    }
}

/// The managed tables that belong to the schema, and then those that have been moved into it.
pub(super) fn of_schema(tx: &mut Tx<'_>, schema: &str) -> Result<Vec<RememberedTable>> {
    let query = sql!(
        "execute geobridge_memory({schema})",
        schema = Literal(schema)
    );
    Ok(tx.query_typed(&query, &[])?.iter().map(read).collect())
}

fn read(row: &Row) -> RememberedTable {
    let mut columns = RememberedColumns::read(row);
    if let Some(json) = row.get("other_lists") {
        let lists: Vec<_> = serde_json::from_value(json).unwrap_or_default();
        columns.other_names = lists.into_iter().map(ByNumber).collect();
    }
    RememberedTable {
        id: row.get("id"),
        oid: row.get("oid"),
        home: row.get("home"),
        known_as: row.get("known_as"),
        last_schema: row.get("last_schema"),
        last_name: row.get("last_name"),
        former_names: row.get("former_names"),
        owned: row.get("owned"),
        created_by: row.get("created_by"),
        key_names: row.get("key_names"),
        columns,
        has_same_triggers: row.get("has_same_triggers"),
        triggers: row.get("triggers"),
    }
}
