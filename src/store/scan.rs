//! Selecting rows of a table, and streaming them out.

use super::Tx;
use super::catalog::{Relation, SqlColumn};
use super::copy::{ReadFields, copy_out};
use super::feeds::Window;
use super::sql::{self, Ident, Literal};
use crate::failure::{Failure, Result};
use crate::mapping::{Cell, Holds, Layout, Row};
use crate::model::{Change, Extent, Position, Problem, Text, ValueType, wkb};

/// Which rows of a table are wanted. All that is given must hold.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pub source: Option<String>,
    /// In the table's own system.
    pub bbox: Option<Extent>,
    /// WKT in the table's own system, or EWKT in any.
    pub within: Option<String>,
    /// SQL on the table's columns.
    pub condition: Option<String>,
    pub ids: Option<Vec<Text>>,
    /// Rows whose bounding box is within `distance` of one of these positions in the scan's system.
    pub near: Option<(Vec<Position>, f64)>,
}

impl Filter {
    pub fn is_everything(&self) -> bool {
        self.bbox.is_none() && self.within.is_none() && self.condition.is_none()
    }
}

/// Which states of the selected rows are wanted.
#[derive(Debug, Clone, Copy)]
pub enum Rows<'a> {
    Present,
    /// The net changes: first the features that have gone, then the new and changed ones.
    Changed(&'a Window),
    CheckedOut {
        checkout: i32,
        writable: bool,
    },
}

pub struct Scan<'a> {
    pub relation: &'a Relation,
    pub layout: &'a Layout,
    pub filter: &'a Filter,
    /// The system in which geometries are wanted.
    pub srid: i32,
    /// Arcs are no arcs in degrees, so they become straight segments before they are reprojected there.
    pub stroke: bool,
}

impl Scan<'_> {
    /// Gives each row to `take`, with whether arcs of it were stroked.
    pub fn run(&self, tx: &mut Tx<'_>, rows: Rows<'_>, mut take: impl FnMut(Row, bool) -> Result<()>) -> Result<()> {
        let columns = self.relation.columns_of(self.layout)?;
        let fields = self.fields(&columns);
        let order = sql::list(self.relation.row_key().iter().map(|name| format!("t.{}", Ident(name))));
        let order = if order.is_empty() { r#"t::text collate "C""#.to_owned() } else { order };
        for (change, from) in self.sources(tx, rows)? {
            let query = format!("select {change}, {fields} from {from} order by {order}");
            copy_out(tx, &query, |fields| {
                let (row, stroked) = read_row(fields, &columns)?;
                take(row, stroked)
            })?;
        }
        Ok(())
    }

    /// For each query, the SQL of a row's change and of where `t` comes from.
    fn sources(&self, tx: &mut Tx<'_>, rows: Rows<'_>) -> Result<Vec<(String, String)>> {
        let id = self.relation.id.unwrap_or(0);
        Ok(match rows {
            Rows::Present => vec![("'r'::\"char\"".to_owned(), format!("{} as t", self.selected(None)))],
            Rows::Changed(window) => window.sources(tx, self)?,
            Rows::CheckedOut { checkout, writable } => {
                let feature = format!("c.checkout = {checkout} and c.table_id = {id} and c.writable = {writable}");
                let rows = self.relation.rows(None);
                let of_rule = sql::all(self.constants());
                let from = format!(
                    "geobridge.checkout_feature as c join {rows} as t on {} where {feature} and {of_rule}",
                    self.relation.has_key("c.key")
                );
                vec![("'r'::\"char\"".to_owned(), from)]
            }
        })
    }

    fn constants(&self) -> impl Iterator<Item = String> {
        let name = |column: &usize| Ident(&self.layout.columns[*column].name);
        let equals = |(column, value): &(String, String)| format!("t.{} = {}", Ident(column), Literal(value));
        let others = self
            .layout
            .unless
            .iter()
            .map(move |constants| format!("({}) is not true", sql::all(constants.iter().map(equals))));
        self.layout
            .constants
            .iter()
            .map(move |(column, value)| format!("t.{} = {}", name(column), Literal(value)))
            .chain(others)
    }

    /// A subquery of the selected rows: the table's, or else the one with this state.
    pub(super) fn selected(&self, state: Option<&str>) -> String {
        let Filter { source, bbox, within, condition, ids, near } = self.filter;
        let rows = match state {
            Some(state) => self.relation.row_of_state(state, condition.as_deref()),
            None => self.relation.rows(condition.as_deref()),
        };
        let mut conditions: Vec<String> = self.constants().collect();
        conditions.extend(source.iter().map(|source| format!(r#"t."$source" = {}"#, Literal(source))));
        conditions.extend(ids.iter().map(|ids| format!(r#"t."$id" = any ({})"#, sql::text_array(ids))));
        if let Some(Extent { west, south, east, north }) = bbox {
            let area = format!("st_makeenvelope({west}, {south}, {east}, {north})");
            conditions
                .push(self.any_geometry(|column, srid| format!("st_intersects({column}, st_setsrid({area}, {srid}))")));
        }
        if let Some(wkt) = within {
            let area = format!("{}::geometry", Literal(wkt));
            let placed = |srid: &str| {
                format!(
                    "case st_srid({area}) when 0 then st_setsrid({area}, {srid}) else st_transform({area}, {srid}) end"
                )
            };
            conditions.push(self.any_geometry(|column, srid| format!("st_intersects({column}, {})", placed(srid))));
        }
        if let Some((positions, distance)) = near {
            let points = sql::list(positions.iter().map(|at| format!("({} {})", at.x, at.y)));
            let boxes = |srid: &str| {
                format!(
                    "st_transform(st_expand(geom, {distance}), {srid}) from st_dump('SRID={};MULTIPOINT({points})'::geometry)",
                    self.srid
                )
            };
            conditions
                .push(self.any_geometry(|column, srid| format!("{column} && any (array(select {}))", boxes(srid))));
        }
        format!("(select * from {rows} as t where {})", sql::all(conditions))
    }

    /// Whether one of the row's geometries meets `test`, which gets the SQL of a geometry and of its SRID.
    pub(super) fn any_geometry(&self, test: impl Fn(&str, &str) -> String) -> String {
        let columns = self.layout.geometry_columns().filter_map(|n| self.relation.column(&self.layout.columns[n].name));
        sql::any(columns.map(|column| {
            let geometry = format!("t.{}::geometry", Ident(&column.name));
            test(&geometry, &srid_sql(column, &geometry))
        }))
    }

    fn fields(&self, columns: &[SqlColumn]) -> String {
        let srid = self.srid;
        let mut arcs = Vec::new();
        let mut table_srid = None;
        let mut field = |column: &SqlColumn| {
            let name = format!("t.{}", Ident(&column.name));
            match column.holds {
                Holds::Geometry { srid: own, .. } if own == Some(srid) && column.cast == "geometry" => name,
                Holds::Geometry { srid: own, .. } => {
                    let mut geometry = format!("{name}::geometry");
                    table_srid.get_or_insert_with(|| srid_sql(column, &geometry));
                    if self.stroke && own != Some(srid) {
                        arcs.push(format!("st_hasarc({geometry})"));
                        geometry = format!("st_curvetoline({geometry}, 90)");
                    }
                    format!("st_transform({geometry}, {srid})")
                }
                Holds::Value { of: ValueType::Timestamp, array: false } => format!("{name}::timestamp::text"),
                Holds::Value { of: ValueType::Timestamp, array: true } => format!("{name}::timestamp[]::text[]"),
                Holds::Value { array, .. } => format!("{name}::text{}", if array { "[]" } else { "" }),
            }
        };
        let values = sql::joined(columns.iter().map(|column| format!(", {}", field(column))), "");
        let project = |from: &str| format!(r#"geobridge.project_detail(t."$detail", {from}, {srid})"#);
        let detail = match table_srid {
            Some(from) => project(&from),
            None => format!(
                r#"case when t."$detail" @? '$.*.srid' then {} else t."$detail" end"#,
                project(&srid.to_string())
            ),
        };
        format!(r#"{}, t."$source", t."$id", ({detail})::text{values}"#, sql::any(arcs))
    }

    /// The distinct values of a column, or of `$source`, among the selected rows.
    pub fn distinct(&self, tx: &mut Tx<'_>, column: &str) -> Result<Vec<Text>> {
        let query = format!(
            r#"select distinct t.{}::text collate "C" from {} as t order by 1"#,
            Ident(column),
            self.selected(None)
        );
        Ok(tx.query(&query, &[])?.iter().filter_map(|row| row.get::<_, Option<&str>>(0).map(Text::from)).collect())
    }

    /// The sources of the selected rows. An index tells at once if the table has only one.
    pub fn sources_present(&self, tx: &mut Tx<'_>) -> Result<Vec<Text>> {
        if self.relation.table.owned && self.filter.source.is_none() {
            let row = tx.query_one(&format!("select min(source), max(source) from {}", self.relation.name()), &[])?;
            let (first, last): (Option<&str>, Option<&str>) = (row.get(0), row.get(1));
            if first == last {
                return Ok(first.map(Text::from).into_iter().collect());
            }
        }
        self.distinct(tx, "$source")
    }

    /// The system of the first geometry column; for one without a type, that of its first geometry.
    pub fn table_srid(&self, tx: &mut Tx<'_>) -> Result<Option<i32>> {
        let Some(column) = self.layout.geometry_columns().next().map(|n| &self.layout.columns[n]) else {
            return Ok(None);
        };
        if let Holds::Geometry { srid: Some(srid), .. } = column.holds {
            return Ok(Some(srid));
        }
        let query = format!(
            "select st_srid({0}) from {1} where {0} is not null limit 1",
            Ident(&column.name),
            self.relation.name()
        );
        Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
    }
}

/// Among which rows identifiers must differ.
#[derive(Debug, Clone, Copy)]
pub enum Namespace<'a> {
    Named(&'a str),
    /// Those that have the same value in this column.
    ByColumn(&'a str),
}

/// An identifier that rows of one namespace have from two scopes, if there is one. A scope is a source,
/// and the number that comes with a scan.
pub fn shared_identifier(tx: &mut Tx<'_>, scans: &[(Scan<'_>, Namespace<'_>, usize)]) -> Result<Option<String>> {
    let rows = scans.iter().map(|(scan, namespace, scope)| {
        let space = match namespace {
            Namespace::Named(name) => Literal(name).to_string(),
            Namespace::ByColumn(column) => format!("{}::text", Ident(column)),
        };
        format!(
            r#"select {space} as space, "$id" as id, "$source" || ' {scope}' as scope from {} as t"#,
            scan.selected(None)
        )
    });
    let query = format!(
        "select key from (select space, regexp_replace(id, {}, '') as key, scope from ({}) as rows) as keys
        where key <> '' group by space, key having min(scope) <> max(scope) limit 1",
        Literal(crate::mapping::made_up::SUFFIX_PATTERN),
        sql::joined(rows, " union all ")
    );
    Ok(tx.query_opt(&query, &[])?.map(|row| row.get(0)))
}

/// Keeps the tables from being rewritten or emptied, which a snapshot would not be shielded from.
/// It takes no snapshot itself.
pub fn hold_still(tx: &mut Tx<'_>, relations: &[&Relation]) -> Result<()> {
    if !relations.is_empty() {
        tx.batch_execute(&format!(
            "lock table {} in access share mode",
            sql::list(relations.iter().map(|it| it.name()))
        ))?;
    }
    Ok(())
}

fn srid_sql(column: &SqlColumn, geometry: &str) -> String {
    match column.holds {
        Holds::Geometry { srid: Some(srid), .. } => srid.to_string(),
        _ => format!("st_srid({geometry})"),
    }
}

fn read_row(mut fields: ReadFields<'_>, columns: &[SqlColumn]) -> Result<(Row, bool)> {
    let change = match fields.bytes()? {
        Some(b"i") => Change::Insert,
        Some(b"u") => Change::Update,
        Some(b"d") => Change::Delete,
        Some(b"?") => Change::Upsert,
        _ => Change::Replace,
    };
    let stroked = fields.bytes()? == Some(&[1]);
    let mut row = Row {
        change,
        source: fields.text()?.map(Text::from),
        id: fields.text()?.unwrap_or_default().into(),
        detail: fields.text()?.map(str::to_owned),
        cells: Vec::with_capacity(columns.len()),
        ..Row::default()
    };
    for column in columns {
        let cell = match column.holds {
            Holds::Value { array: false, .. } => fields.text()?.map(|text| Cell::One(text.into())),
            Holds::Value { array: true, .. } => fields.texts()?.map(Cell::Many),
            Holds::Geometry { .. } => fields
                .bytes()?
                .map(wkb::read_ewkb)
                .transpose()
                .map_err(|_| unreadable(&row, column))?
                .map(Cell::Geometry),
        };
        row.cells.push(cell.unwrap_or(Cell::Null));
    }
    Ok((row, stroked))
}

fn unreadable(row: &Row, column: &SqlColumn) -> Failure {
    let message = format!("column {} has a coordinate that is no finite number", column.name);
    Problem::error("not-exportable", message, "Correct the row, or leave it out with --where.").of(row.name()).into()
}
