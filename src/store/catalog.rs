//! Tables as the server's catalogue has them.
//!
//! One prepared query, `catalog.sql`, gives a row for each column. Nothing is cached: people alter
//! tables between any two jobs. What geobridge remembers of a table is not known here;
//! [`alterations`](super::alterations) brings the two together.

use postgres::Row;

use super::Tx;
use super::sql::{self, Literal, Sql, sql};
use crate::failure::Result;
use crate::model::{Family, GeometryType, ValueType};
use crate::table::Holds;

#[derive(Debug, Clone)]
#[allow(
    clippy::struct_excessive_bools,
    reason = "independent facts from the catalogue"
)]
pub(super) struct CatalogTable {
    pub oid: u32,
    pub schema: String,
    pub name: String,
    pub comment: Option<String>,
    /// Or a materialized view, or a foreign table.
    pub is_view: bool,
    /// By column number, as are the unique keys.
    pub primary_key: Vec<i16>,
    pub unique_keys: Vec<Vec<i16>>,
    /// The tables that its foreign keys refer to.
    pub parents: Vec<u32>,
    /// A foreign key refers to it.
    pub is_parent: bool,
    /// It, or one of its partitions, may have triggers beside geobridge's.
    pub may_have_triggers: bool,
    pub is_unlogged: bool,
    /// Policies apply to this role.
    pub has_row_security: bool,
    /// They may keep rows from it.
    pub hides_rows: bool,
    /// The table that it inherits from, or is a partition of.
    pub inherits_from: Option<String>,
    pub inherited_by: Option<String>,
    pub estimated_rows: i64,
    pub columns: Vec<SqlColumn>,
}

#[derive(Debug, Clone, PartialEq)]
#[allow(
    clippy::struct_excessive_bools,
    reason = "independent facts from the catalogue"
)]
pub(super) struct SqlColumn {
    pub number: i16,
    /// Its name in the database.
    pub name: String,
    /// The name that layouts and details know it by.
    pub known_as: String,
    pub comment: Option<String>,
    pub holds: Holds,
    /// Its type as the history's column lists note it.
    pub noted_type: String,
    /// Whether geobridge could have chosen its type.
    pub has_own_type: bool,
    /// What a value is cast to. It has no length, since a cast would cut a text that an insert
    /// refuses.
    pub cast: Sql,
    pub collation: Option<Sql>,
    /// The type has no equality, or none that tells all values apart.
    pub compare_as_text: bool,
    /// The type may round what it is given.
    pub rounds: bool,
    pub has_measures: bool,
    pub has_zone: bool,
    /// It gives a value of the type `cast`.
    pub default_sql: Option<Sql>,
    pub is_indexed: bool,
    pub is_read_only: bool,
    pub is_generated: bool,
}

impl SqlColumn {
    /// The type in which COPY sends its values. An instant goes as text, since the server must
    /// place one without an offset in its own zone.
    pub fn copied_as(&self) -> Holds {
        match self.holds {
            Holds::Value { array, .. } if self.has_zone => Holds::Value {
                of: ValueType::Text,
                array,
            },
            other => other,
        }
    }
}

impl CatalogTable {
    pub fn column_numbered(&self, number: i16) -> Option<&SqlColumn> {
        self.columns.iter().find(|column| column.number == number)
    }

    /// Whether an index keeps these columns together unique.
    pub fn is_unique(&self, numbers: &[i16]) -> bool {
        let mut keys = self.unique_keys.iter();
        keys.any(|key| key.iter().all(|number| numbers.contains(number)))
    }

    /// With its schema, quoted.
    pub fn sql_name(&self) -> Sql {
        sql::qualified(&self.schema, &self.name)
    }

    /// With its schema, for messages.
    pub fn full_name(&self) -> String {
        format!("{}.{}", self.schema, self.name)
    }
}

/// The tables of a schema and the named `views` there, with the tables `elsewhere`, by name.
pub(super) fn of_schema(
    tx: &mut Tx<'_>,
    schema: &str,
    elsewhere: &[u32],
    views: &[&str],
) -> Result<Vec<CatalogTable>> {
    let arguments = sql!(
        "{schema}, array[{oids}]::oid[], {views}::name[]",
        schema = Literal(schema),
        oids = sql::list(elsewhere),
        views = sql::text_array(views),
    );
    load(tx, &arguments)
}

/// The table with this quoted name, if it has any columns.
pub(super) fn of_table(tx: &mut Tx<'_>, table: &Sql) -> Result<Option<CatalogTable>> {
    let table = Literal(table.as_str());
    let arguments = sql!("null, array[to_regclass({table})], null", table);
    Ok(load(tx, &arguments)?.pop())
}

fn load(tx: &mut Tx<'_>, arguments: &Sql) -> Result<Vec<CatalogTable>> {
    let rows = tx.query_typed(
        &sql!("execute geobridge_catalog({arguments})", arguments),
        &[],
    )?;
    let by_table = rows.chunk_by(|one, other| oid(one) == oid(other));
    Ok(by_table.map(table).collect())
}

fn oid(row: &Row) -> u32 {
    row.get("oid")
}

/// The table that has a column for each of these rows.
fn table(rows: &[Row]) -> CatalogTable {
    let first = &rows[0];
    let primary_key: Option<Vec<i16>> = first.get("primary_key");
    let unique_keys: Vec<&str> = first.get("unique_keys");
    CatalogTable {
        oid: oid(first),
        schema: first.get("nspname"),
        name: first.get("relname"),
        comment: first.get("comment"),
        is_view: first.get("is_view"),
        primary_key: primary_key.unwrap_or_default(),
        unique_keys: unique_keys.into_iter().map(column_numbers).collect(),
        parents: first.get("parents"),
        is_parent: first.get("is_parent"),
        may_have_triggers: first.get("may_have_triggers"),
        is_unlogged: first.get("is_unlogged"),
        has_row_security: first.get("has_row_security"),
        hides_rows: first.get("hides_rows"),
        inherits_from: first.get("inherits_from"),
        inherited_by: first.get("inherited_by"),
        estimated_rows: first.get("reltuples"),
        columns: rows.iter().map(column).collect(),
    }
}

/// An expression has the number 0, which no column has.
fn column_numbers(index: &str) -> Vec<i16> {
    index.split(' ').flat_map(str::parse).collect()
}

fn column(row: &Row) -> SqlColumn {
    let type_name: &str = row.get("type_name");
    let sql_type: &str = row.get("sql_type");
    let of = value_type(type_name);
    let is_geometry =
        matches!(type_name, "geometry" | "geography") && !row.get::<_, bool>("is_array");
    let (geometry_type, srid) = geometry_modifiers(sql_type).filter(|_| is_geometry).unzip();
    let holds = if is_geometry {
        Holds::Geometry {
            of: geometry_type.map(parse_geometry_type),
            srid: srid.or((type_name == "geography").then_some(4326)),
        }
    } else {
        Holds::Value {
            of: of.unwrap_or_default(),
            array: row.get("is_array"),
        }
    };
    let has_measures = geometry_type.is_some_and(|name| name.ends_with('M'));
    let has_plain_type = if is_geometry {
        type_name == "geometry" && geometry_type.is_some() && !has_measures
    } else {
        // That is what ogr2ogr makes of a text column.
        type_sql(holds).as_str() == sql_type.replace("character varying", "text")
    };
    let cuts = matches!(type_name, "varchar" | "bpchar" | "bit" | "varbit");
    let cast = Sql::from_server(if cuts || is_geometry {
        row.get("unlimited_type")
    } else {
        sql_type
    });
    let default: Option<&str> = row.get("default_sql");
    let collation: Option<&str> = row.get("collation");
    SqlColumn {
        number: row.get("attnum"),
        name: row.get("attname"),
        known_as: row.get("attname"),
        comment: row.get("column_comment"),
        holds,
        noted_type: row.get("noted_type"),
        has_own_type: has_plain_type && !row.get::<_, bool>("is_domain"),
        collation: collation.map(Sql::from_server),
        compare_as_text: of.is_none() && !(is_geometry && type_name == "geometry"),
        rounds: matches!(type_name, "numeric" | "time" | "timestamp" | "timestamptz")
            && row.get::<_, i32>("modifier") >= 0,
        has_measures,
        has_zone: type_name == "timestamptz",
        // The server leaves out the cast that makes, say, a text of the default 0.
        default_sql: default
            .map(|default| sql!("({value})::{cast}", value = Sql::from_server(default), cast)),
        cast,
        is_indexed: row.get("is_indexed"),
        is_read_only: row.get("is_read_only"),
        is_generated: row.get("is_generated"),
    }
}

fn value_type(type_name: &str) -> Option<ValueType> {
    Some(match type_name {
        "int2" | "int4" | "int8" => ValueType::Integer,
        "numeric" => ValueType::Numeric,
        "float4" | "float8" => ValueType::Real,
        "bool" => ValueType::Boolean,
        "date" => ValueType::Date,
        "time" => ValueType::Time,
        "timestamp" | "timestamptz" => ValueType::Timestamp,
        "text" | "varchar" | "bpchar" => ValueType::Text,
        _ => return None,
    })
}

/// The two parts of `geometry(PointZ,5514)`. A local system is not spelt out.
fn geometry_modifiers(sql_type: &str) -> Option<(&str, i32)> {
    let (_, modifiers) = sql_type.strip_suffix(')')?.rsplit_once('(')?;
    match modifiers.split_once(',') {
        Some((name, srid)) => Some((name, srid.parse().ok()?)),
        None => Some((modifiers, 0)),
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
