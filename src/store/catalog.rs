//! The tables of a schema as they are.

use super::Tx;
use super::identity;
use super::sql::{self, Literal, Sql, sql};
use crate::failure::{Failure, Result};
use crate::model::{Family, GeometryType, ValueType};
use crate::table::{Column, Holds, Layout, Table};
use crate::table::{Identity, OWN_COLUMNS};

pub(super) use super::identity::SOURCE_AND_ID;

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
    let same_table = |one: &postgres::Row, other: &postgres::Row| {
        one.get::<_, i64>("oid") == other.get::<_, i64>("oid")
    };
    Ok(rows
        .chunk_by(same_table)
        .map(|rows| relation(schema, rows))
        .collect())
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
        let is_parent = |it: &&Relation| {
            generation
                .iter()
                .any(|child| child.oid != it.oid && child.parents.contains(&it.oid))
        };
        generation = relations.iter().filter(is_parent).collect();
        depth += usize::from(!generation.is_empty());
    }
    depth
}

fn relation(schema: &str, rows: &[postgres::Row]) -> Relation {
    let first = &rows[0];
    let name_of = |row: &postgres::Row| row.get::<_, String>("attname");
    let owned = OWN_COLUMNS
        .iter()
        .zip(["int8", "text", "text", "jsonb"])
        .all(|(name, of)| {
            rows.iter()
                .any(|row| name_of(row) == *name && row.get::<_, &str>("type_name") == of)
        });
    let mut places: Vec<(i32, String)> = rows
        .iter()
        .filter_map(|row| Some((row.get::<_, Option<i32>>("key_place")?, name_of(row))))
        .collect();
    places.sort();
    let primary_key: Vec<String> = places.into_iter().map(|(_, name)| name).collect();
    let columns: Vec<SqlColumn> = rows.iter().map(sql_column).collect();
    let visible = rows
        .iter()
        .zip(&columns)
        .filter(|(_, column)| !(owned && OWN_COLUMNS.contains(&column.name.as_str())));
    let visible = visible.map(|(row, column)| Column {
        name: column.name.clone(),
        holds: column.holds,
        comment: row.get("column_comment"),
        fixed: !owned || row.get("is_domain") || !is_own_type(column, row.get("sql_type")),
        is_generated: column.is_generated,
    });
    let managed_key: Vec<String> = first.get("key_columns");
    let key = if !managed_key.is_empty() {
        managed_key
    } else if owned {
        SOURCE_AND_ID.map(str::to_owned).to_vec()
    } else {
        primary_key.clone()
    };
    let table = Table {
        name: first.get("relname"),
        comment: first.get("comment"),
        owned,
        columns: visible.collect(),
        primary_key,
    };
    Relation {
        table,
        id: first.get("table_id"),
        created_by: first.get("created_by"),
        schema: schema.to_owned(),
        columns,
        identity: identity::from_columns(key),
        estimated_rows: first.get("reltuples"),
        oid: first.get("oid"),
        parents: first.get("parents"),
        is_parent: first.get("is_parent"),
    }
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
        let gone = |name: &str| {
            Failure::Fault(format!(
                "column {name} of {} has just been dropped",
                self.name()
            ))
        };
        layout
            .columns
            .iter()
            .map(|column| {
                self.column(&column.name)
                    .cloned()
                    .ok_or_else(|| gone(&column.name))
            })
            .collect()
    }
}
