//! A table as jobs use it: what the catalogue has, under the names that geobridge knows.
//!
//! A [`Relation`] holds a [`Table`], which is what the mapping needs to know, and around it all
//! that it takes to write SQL. Layouts name columns by their known names, and SQL needs the present
//! ones, so every statement gets a column's name from here.

use super::alterations::{Findings, Need};
use super::catalog::{CatalogTable, SqlColumn};
use super::identity;
use super::sql::{Alias, Ident, Sql};
use crate::failure::{Failure, Result};
use crate::table::{Column, Identity, Layout, OWN_COLUMNS, OtherNames, Table};

#[derive(Debug, Clone)]
pub struct Relation {
    pub table: Table,
    /// Its number in `geobridge.managed_table`, once its changes are recorded.
    pub id: Option<i32>,
    /// The delivery that created it.
    pub created_by: Option<i64>,
    /// The schema whose files fill it. It may since have been moved to another.
    pub home: String,
    /// How it differs from what geobridge remembers of it.
    pub findings: Findings,
    pub(super) catalog: CatalogTable,
    /// What identifies a feature in the history; until that starts, the primary key, if any.
    pub(super) identity: Option<Identity<String>>,
    /// The known names that stay with their columns through a rename.
    pub(super) lasting_names: Vec<String>,
}

impl Relation {
    /// A table of which nothing is remembered.
    pub(super) fn unmanaged(catalog: CatalogTable) -> Self {
        let owned = has_own_columns(&catalog);
        let mut relation = Self::new(catalog, owned);
        relation.identity = if owned {
            Some(Identity::SourceId)
        } else {
            identity::from_columns(relation.table.primary_key.clone())
        };
        relation
    }

    /// The table under its present name, with its columns under their known ones.
    pub(super) fn new(catalog: CatalogTable, owned: bool) -> Self {
        let key = catalog.primary_key.iter();
        let key = key.filter_map(|number| catalog.column_numbered(*number));
        Self {
            table: Table {
                name: catalog.name.clone(),
                other_names: OtherNames::default(),
                comment: catalog.comment.clone(),
                owned,
                columns: data_columns(&catalog, owned),
                primary_key: key.map(|column| column.known_as.clone()).collect(),
            },
            id: None,
            created_by: None,
            home: catalog.schema.clone(),
            findings: Findings::default(),
            identity: None,
            lasting_names: Vec::new(),
            catalog,
        }
    }

    /// The same table after geobridge has widened its columns, or has `added` these.
    pub(super) fn altered_to(&self, mut catalog: CatalogTable, added: &[Column]) -> Self {
        for column in &mut catalog.columns {
            let before = self.catalog.column_numbered(column.number);
            let new = added.iter().find(|new| new.present_name() == column.name);
            let known_as = before.map(|it| &it.known_as).or(new.map(|new| &new.name));
            if let Some(known_as) = known_as {
                column.known_as.clone_from(known_as);
            }
        }
        let mut altered = self.clone();
        altered.table.columns = data_columns(&catalog, self.table.owned);
        altered.catalog = catalog;
        altered
    }

    /// Has the table known by another name than its present one.
    pub(super) fn know_as(&mut self, name: String) {
        let present = &self.catalog.name;
        self.table.other_names.present = (name != *present).then(|| present.clone());
        self.table.name = name;
    }

    /// Fails, by the table's name and with a remedy, unless the table can be relied on for this.
    pub fn require(&self, need: Need) -> Result<()> {
        match self.findings.obstacle_to(need) {
            Some(obstacle) => Err(obstacle.refusal(&self.catalog)),
            None => Ok(()),
        }
    }

    /// The schema that it is in.
    pub fn schema(&self) -> &str {
        &self.catalog.schema
    }

    pub fn is_view(&self) -> bool {
        self.catalog.is_view
    }

    /// Whether a foreign key refers to it.
    pub fn is_parent(&self) -> bool {
        self.catalog.is_parent
    }

    /// Whether it has a foreign key to another table.
    fn refers_to(&self, other: &Self) -> bool {
        let oid = other.catalog.oid;
        self.catalog.oid != oid && self.catalog.parents.contains(&oid)
    }

    /// 0 until the table has been analysed.
    pub fn estimated_rows(&self) -> u64 {
        self.catalog.estimated_rows.try_into().unwrap_or(0)
    }

    /// Whether `source` and `source_id` are columns of the table, and not of the side table.
    pub(super) fn has_source_columns(&self) -> bool {
        self.table.owned || self.identity == Some(Identity::SourceId)
    }

    /// With its schema, quoted.
    pub(super) fn name(&self) -> Sql {
        self.catalog.sql_name()
    }

    /// Every column, geobridge's own too.
    pub(super) fn columns(&self) -> &[SqlColumn] {
        &self.catalog.columns
    }

    pub(super) fn column(&self, known_as: &str) -> Option<&SqlColumn> {
        let mut columns = self.columns().iter();
        columns.find(|column| column.known_as == known_as)
    }

    pub(super) fn has_column_called(&self, present_name: &str) -> bool {
        let mut columns = self.columns().iter();
        columns.any(|column| column.name == present_name)
    }

    /// The present name of a column. Those that [`feature_rows`](super::feature_rows) adds stand as
    /// they are.
    pub(super) fn present_name<'a>(&'a self, known_as: &'a str) -> &'a str {
        self.column(known_as)
            .map_or(known_as, |column| &column.name)
    }

    pub(super) fn ident<'a>(&'a self, known_as: &'a str) -> Ident<'a> {
        Ident(self.present_name(known_as))
    }

    /// A column's value in one of the table's rows.
    pub(super) fn value(&self, row: Alias, known_as: &str) -> Sql {
        row.column(self.present_name(known_as))
    }

    /// The table's columns for those of a layout.
    pub(super) fn columns_of(&self, layout: &Layout) -> Result<Vec<SqlColumn>> {
        let mut columns = Vec::with_capacity(layout.columns.len());
        for Column { name, .. } in &layout.columns {
            let Some(column) = self.column(name) else {
                let table = self.name();
                return Err(Failure::Fault(format!(
                    "column {name} of {table} has just been dropped"
                )));
            };
            columns.push(column.clone());
        }
        Ok(columns)
    }
}

/// Whether the table has all of geobridge's own columns, in their types.
fn has_own_columns(table: &CatalogTable) -> bool {
    const TYPES: [&str; 4] = ["bigint", "text", "text", "jsonb"];
    OWN_COLUMNS.into_iter().zip(TYPES).all(|wanted| {
        let mut columns = table.columns.iter();
        columns.any(|column| (column.name.as_str(), column.cast.as_str()) == wanted)
    })
}

/// The columns that a file's values can go to.
fn data_columns(table: &CatalogTable, owned: bool) -> Vec<Column> {
    let mut columns = Vec::new();
    for column in &table.columns {
        if owned && OWN_COLUMNS.contains(&column.known_as.as_str()) {
            continue;
        }
        let is_renamed = column.name != column.known_as;
        columns.push(Column {
            name: column.known_as.clone(),
            other_names: OtherNames {
                present: is_renamed.then(|| column.name.clone()),
                former: Vec::new(),
            },
            holds: column.holds,
            comment: column.comment.clone(),
            fixed: !owned || !column.has_own_type,
            is_generated: column.is_generated,
            has_zone: column.has_zone,
        });
    }
    columns
}

/// The table that is known by this name.
pub fn find<'a>(relations: &'a [Relation], name: &str) -> Option<&'a Relation> {
    relations
        .iter()
        .find(|relation| relation.table.name == name)
}

pub fn tables(relations: &[Relation]) -> Vec<Table> {
    relations
        .iter()
        .map(|relation| relation.table.clone())
        .collect()
}

/// How many foreign keys lie between a table and one that has none. Parents are written first.
pub fn depth(relations: &[Relation], name: &str) -> usize {
    let mut generation: Vec<&Relation> = find(relations, name).into_iter().collect();
    let mut depth = 0;
    while !generation.is_empty() && depth <= relations.len() {
        generation = relations
            .iter()
            .filter(|parent| generation.iter().any(|child| child.refers_to(parent)))
            .collect();
        depth += usize::from(!generation.is_empty());
    }
    depth
}
