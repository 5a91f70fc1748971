//! The tables of a schema as they are.
//!
//! One prepared query, `catalog.sql`, gives a row for each column. From those come a [`Table`],
//! which is what the mapping needs to know, and around it a [`Relation`], which has what it takes
//! to write SQL for the table. Nothing is cached: people alter tables between any two jobs.

use super::Tx;
use super::identity;
use super::sql::{self, Literal, Sql, sql};
use crate::failure::{Failure, Result};
use crate::model::{Family, GeometryType, ValueType};
use crate::table::{Column, Holds, Identity, Layout, OWN_COLUMNS, Table};

/// A table, with all that it takes to write SQL for it.
#[derive(Debug, Clone)]
pub struct Relation {
    pub table: Table,
    /// Its number in `geobridge.managed_table`, once its changes are recorded.
    pub id: Option<i32>,
    /// The delivery that created it.
    pub created_by: Option<i64>,
    pub(super) schema: String,
    /// Every column, geobridge's own too.
    pub(super) columns: Vec<SqlColumn>,
    /// What identifies a feature in the history; until that starts, the primary key, if any.
    pub(super) identity: Option<Identity<String>>,
    estimated_rows: i64,
    oid: i64,
    parents: Vec<i64>,
    /// A foreign key refers to it.
    pub is_parent: bool,
}

#[derive(Debug, Clone, PartialEq)]
#[allow(
    clippy::struct_excessive_bools,
    reason = "independent facts from the catalogue"
)]
pub(super) struct SqlColumn {
    pub name: String,
    pub holds: Holds,
    /// What a value is cast to. It has no length, since a cast would cut a text that an insert
    /// refuses.
    pub cast: Sql,
    /// The type has no equality, or none that tells all values apart.
    pub compare_as_text: bool,
    /// The type may round what it is given.
    pub rounds: bool,
    pub has_measures: bool,
    pub default_sql: Option<Sql>,
    pub is_indexed: bool,
    pub is_read_only: bool,
    pub is_generated: bool,
}

/// The schema's tables, by name.
pub fn relations(tx: &mut Tx<'_>, schema: &str) -> Result<Vec<Relation>> {
    load(tx, schema, None)
}

/// A table that this transaction has created or altered.
pub fn reload(tx: &mut Tx<'_>, schema: &str, table: &str) -> Result<Relation> {
    load(tx, schema, Some(table))?
        .pop()
        .ok_or_else(|| Failure::Fault(format!("table {table} has just been dropped")))
}

fn load(tx: &mut Tx<'_>, schema: &str, only: Option<&str>) -> Result<Vec<Relation>> {
    let only = match only {
        Some(name) => sql!("{name}", name = Literal(name)),
        None => sql!("null"),
    };
    let query = sql!(
        "execute geobridge_catalog({schema}, {only})",
        schema = Literal(schema),
        only
    );
    let rows = tx.query_typed(&query, &[])?;
    let by_table = rows.chunk_by(|one, other| oid(one) == oid(other));
    Ok(by_table.map(|rows| relation(schema, rows)).collect())
}

fn oid(row: &postgres::Row) -> i64 {
    row.get("oid")
}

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

/// The table that has a column for each of these rows.
fn relation(schema: &str, rows: &[postgres::Row]) -> Relation {
    let first = &rows[0];
    let columns: Vec<SqlColumn> = rows.iter().map(sql_column).collect();
    let owned = has_own_columns(rows);
    let table = Table {
        name: first.get("relname"),
        comment: first.get("comment"),
        owned,
        columns: data_columns(rows, &columns, owned),
        primary_key: primary_key(rows),
    };
    let identity = match identity::from_columns(first.get("key_columns")) {
        Some(of_history) => Some(of_history),
        None if owned => Some(Identity::SourceId),
        None => identity::from_columns(table.primary_key.clone()),
    };
    Relation {
        table,
        id: first.get("table_id"),
        created_by: first.get("created_by"),
        schema: schema.to_owned(),
        columns,
        identity,
        estimated_rows: first.get("reltuples"),
        oid: oid(first),
        parents: first.get("parents"),
        is_parent: first.get("is_parent"),
    }
}

/// Whether the table has all of geobridge's own columns, in their types.
fn has_own_columns(rows: &[postgres::Row]) -> bool {
    const TYPES: [&str; 4] = ["int8", "text", "text", "jsonb"];
    OWN_COLUMNS.into_iter().zip(TYPES).all(|wanted| {
        rows.iter()
            .any(|row| (row.get("attname"), row.get("type_name")) == wanted)
    })
}

fn primary_key(rows: &[postgres::Row]) -> Vec<String> {
    let mut parts: Vec<(i32, String)> = Vec::new();
    for row in rows {
        if let Some(place) = row.get("key_place") {
            parts.push((place, row.get("attname")));
        }
    }
    parts.sort();
    parts.into_iter().map(|(_, name)| name).collect()
}

/// The columns that a file's values can go to.
fn data_columns(rows: &[postgres::Row], columns: &[SqlColumn], owned: bool) -> Vec<Column> {
    let mut data_columns = Vec::new();
    for (row, column) in rows.iter().zip(columns) {
        if owned && OWN_COLUMNS.contains(&column.name.as_str()) {
            continue;
        }
        data_columns.push(Column {
            name: column.name.clone(),
            holds: column.holds,
            comment: row.get("column_comment"),
            fixed: !owned || row.get("is_domain") || !is_own_type(column, row.get("sql_type")),
            is_generated: column.is_generated,
        });
    }
    data_columns
}

fn sql_column(row: &postgres::Row) -> SqlColumn {
    let type_name: &str = row.get("type_name");
    let geometry_type: Option<&str> = row.get("geometry_type");
    let of = match type_name {
        "int2" | "int4" | "int8" => Some(ValueType::Integer),
        "numeric" => Some(ValueType::Numeric),
        "float4" | "float8" => Some(ValueType::Real),
        "bool" => Some(ValueType::Boolean),
        "date" => Some(ValueType::Date),
        "time" => Some(ValueType::Time),
        "timestamp" | "timestamptz" => Some(ValueType::Timestamp),
        "text" | "varchar" | "bpchar" => Some(ValueType::Text),
        _ => None,
    };
    let holds = match type_name {
        "geometry" | "geography" => {
            let srid = row
                .get::<_, Option<i32>>("srid")
                .or((type_name == "geography").then_some(4326));
            Holds::Geometry {
                of: geometry_type.map(parse_geometry_type),
                srid,
            }
        }
        _ => Holds::Value {
            of: of.unwrap_or_default(),
            array: row.get("is_array"),
        },
    };
    let cuts = matches!(type_name, "varchar" | "bpchar" | "bit" | "varbit");
    SqlColumn {
        name: row.get("attname"),
        holds,
        cast: Sql::from_server(row.get::<_, String>(if cuts || holds.is_geometry() {
            "unlimited_type"
        } else {
            "sql_type"
        })),
        compare_as_text: of.is_none() && type_name != "geometry",
        rounds: matches!(type_name, "numeric" | "time" | "timestamp" | "timestamptz")
            && row.get::<_, i32>("modifier") >= 0,
        has_measures: geometry_type.is_some_and(|name| name.ends_with('M')),
        default_sql: row
            .get::<_, Option<String>>("default_sql")
            .map(Sql::from_server),
        is_indexed: row.get("is_indexed"),
        is_read_only: row.get("is_read_only"),
        is_generated: row.get("is_generated"),
    }
}

fn parse_geometry_type(name: &str) -> GeometryType {
    let plain = name.trim_end_matches(['Z', 'M']);
    let family = match plain.trim_start_matches("Multi") {
        "Point" => Family::Point,
        "LineString" | "Curve" | "CompoundCurve" | "CircularString" => Family::Line,
        "Polygon" | "Surface" | "CurvePolygon" => Family::Area,
        _ => Family::Mixed,
    };
    GeometryType {
        family,
        multiple: plain.starts_with("Multi") || family == Family::Mixed,
        curved: ["Curve", "Circular", "Surface"]
            .iter()
            .any(|word| plain.contains(word))
            || family == Family::Mixed,
        heights: name[plain.len()..].contains('Z'),
    }
}

/// Whether geobridge could have chosen the column's type.
fn is_own_type(column: &SqlColumn, sql_type: &str) -> bool {
    match column.holds {
        Holds::Geometry { of, .. } => {
            of.is_some() && column.cast.as_str() == "geometry" && !column.has_measures
        }
        Holds::Value { .. } => type_sql(column.holds).as_str() == sql_type,
    }
}

/// The type of a column that geobridge creates.
pub(super) fn type_sql(holds: Holds) -> Sql {
    match holds {
        Holds::Value { of, array } => {
            let name = match of {
                ValueType::Integer => "bigint",
                ValueType::Real => "double precision",
                ValueType::Time => "time without time zone",
                ValueType::Timestamp => "timestamp without time zone",
                other => other.name(),
            };
            let brackets = Sql::constant(if array { "[]" } else { "" });
            sql!("{name}{brackets}", name = Sql::constant(name), brackets)
        }
        Holds::Geometry { of, srid } => {
            let of = of.unwrap_or(GeometryType::POINT);
            sql!(
                "geometry({name}{heights}, {srid})",
                name = Sql::constant(of.name()),
                heights = Sql::constant(if of.heights { "Z" } else { "" }),
                srid = srid.unwrap_or(0)
            )
        }
    }
}

impl Relation {
    pub fn schema(&self) -> &str {
        &self.schema
    }

    /// Whether it has a foreign key to another table.
    fn refers_to(&self, other: &Self) -> bool {
        self.oid != other.oid && self.parents.contains(&other.oid)
    }

    /// 0 until the table has been analysed.
    pub fn estimated_rows(&self) -> u64 {
        self.estimated_rows.try_into().unwrap_or(0)
    }

    /// Whether `source` and `source_id` are columns of the table, and not of the side table.
    pub(super) fn has_source_columns(&self) -> bool {
        self.table.owned || self.identity == Some(Identity::SourceId)
    }

    /// With its schema, quoted.
    pub(super) fn name(&self) -> Sql {
        sql::qualified(&self.schema, &self.table.name)
    }

    pub(super) fn column(&self, name: &str) -> Option<&SqlColumn> {
        self.columns.iter().find(|column| column.name == name)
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
