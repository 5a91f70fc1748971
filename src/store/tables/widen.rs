//! Widening a column for the first arc, height, repeated value or value of another type.
//!
//! geobridge gives a column the narrowest type that the files so far needed. When a file needs
//! more, [`needed`] finds the wider type and how the old values become new ones, and [`apply`]
//! alters the table. A column whose type the user chose never widens.

use super::views;
use crate::failure::Result;
use crate::model::catalogue::tables::{column_to_type, view_in_the_way};
use crate::model::wording::{Argument, comma};
use crate::model::{Family, GeometryType, Problem, Spelling, ValueType};
use crate::store::Relation;
use crate::store::Tx;
use crate::store::catalog::{SqlColumn, type_sql};
use crate::store::sql::{self, Ident, Literal, Sql, sql, statement};
use crate::table::{Holds, Layout};

/// One column's change of type.
pub(super) struct Widening<'a> {
    column: &'a SqlColumn,
    holds: Holds,
    /// The new value, from the columns of the old row.
    using: Sql,
}

impl Widening<'_> {
    /// Its clause of `alter table`.
    fn alteration(&self) -> Sql {
        sql!(
            "alter {column} type {sql_type} using {using}",
            column = Ident(&self.column.name),
            sql_type = type_sql(self.holds),
            using = self.using,
        )
    }

    /// The new value as a state in the history has it.
    fn field_of_state(&self) -> Sql {
        if self.holds.is_geometry() {
            sql!("({using})::text", using = self.using)
        } else {
            self.using.clone()
        }
    }
}

/// The columns that are too narrow for the layout's rows, which are in the system `srid`.
pub(super) fn needed<'a>(
    tx: &mut Tx<'_>,
    relation: &'a Relation,
    layout: &Layout,
    srid: i32,
    spelling: &Spelling,
) -> Result<Vec<Widening<'a>>> {
    let mut widenings = Vec::new();
    for wanted in &layout.columns {
        let Some(existing) = relation.column(&wanted.name) else {
            continue;
        };
        if !relation.table.owned || !existing.has_own_type {
            continue;
        }
        widenings.extend(match wanted.holds {
            Holds::Geometry { of: Some(of), .. } => of_geometry(tx, relation, existing, of, srid)?,
            Holds::Geometry { of: None, .. } => None,
            Holds::Value { of, array } => of_value(existing, ValueShape { of, array }, spelling),
        });
    }
    Ok(widenings)
}

/// Alters the table and its history. Views of geobridge's own make way, and any other refuses.
pub(super) fn apply(
    tx: &mut Tx<'_>,
    relation: &Relation,
    widenings: &[Widening<'_>],
) -> Result<()> {
    let table = relation.name();
    tx.batch_execute(&sql!("lock table {table}", table))?;

    let columns: Vec<&str> = widenings.iter().map(|it| it.column.name.as_str()).collect();
    let dependents = views::dependents(tx, &table, Some(&columns))?;
    let restore_views = views::drop_own(tx, &dependents)?;
    let blocking = blocking_views(tx, &table, &columns)?;
    if !blocking.is_empty() {
        return Err(in_the_way(relation, widenings, &blocking).into());
    }

    let alter = sql!(
        "alter table {table} {alterations}; {restore_views}",
        table,
        alterations = sql::list(widenings.iter().map(Widening::alteration)),
        restore_views,
    );
    tx.batch_execute(&alter)?;
    if let Some(table_id) = relation.id {
        for widening in widenings {
            widen_states(tx, table_id, widening)?;
        }
    }
    Ok(())
}

/// The views that use these columns, and then those that use such a view.
fn blocking_views(tx: &mut Tx<'_>, table: &Sql, columns: &[&str]) -> Result<Vec<Sql>> {
    let direct = views::dependents(tx, table, Some(columns))?;
    let mut blocking = direct.clone();
    for view in &direct {
        blocking.extend(views::dependents(tx, view, None)?);
    }
    Ok(blocking)
}

fn in_the_way(relation: &Relation, widenings: &[Widening<'_>], views: &[Sql]) -> Problem {
    let columns = widenings
        .iter()
        .map(|widening| column_to_type(&widening.column.name, type_sql(widening.holds).as_str()));
    view_in_the_way(
        relation.table.present_name(),
        Argument::list(columns, comma()),
        Argument::list(views.iter().map(Sql::as_str), comma()),
    )
}

/// Past states widen just as the rows did, so that they compare as they did before.
fn widen_states(tx: &mut Tx<'_>, table_id: i32, widening: &Widening<'_>) -> Result<()> {
    let column = widening.column;
    let number = i32::from(column.number);
    tx.batch_execute(&statement!(
        "tables/widen_history",
        table_id,
        number,
        name = Literal(&column.name),
        column = Ident(&column.name),
        old_type = column.cast,
        noted_type = Literal(&column.noted_type),
        widened = widening.field_of_state(),
    ))?;
    let note = statement!("tables/note_widening");
    tx.execute(note, &[&table_id, &number, &column.noted_type])?;
    Ok(())
}

/// How a geometry column must widen to take geometries of the type `wanted` in the system `srid`.
fn of_geometry<'a>(
    tx: &mut Tx<'_>,
    relation: &Relation,
    existing: &'a SqlColumn,
    wanted: GeometryType,
    srid: i32,
) -> Result<Option<Widening<'a>>> {
    let Holds::Geometry {
        of: Some(old),
        srid: old_srid,
    } = existing.holds
    else {
        return Ok(None);
    };
    let mut new = old.widened(wanted);
    let mut new_srid = old_srid;
    let lacks_system = old_srid == Some(0) && srid != 0;
    if new == old && !lacks_system {
        return Ok(None);
    }
    // A column that has only ever been empty was given a type just to have one.
    if old == GeometryType::POINT && is_unused(tx, relation, &existing.name)? {
        new = wanted;
        if matches!(old_srid, None | Some(0)) {
            new_srid = Some(srid);
        }
    }
    let holds = Holds::Geometry {
        of: Some(new),
        srid: new_srid,
    };
    if holds == existing.holds {
        return Ok(None);
    }
    Ok(Some(Widening {
        column: existing,
        holds,
        using: geometry_as(Ident(&existing.name), old, new),
    }))
}

fn is_unused(tx: &mut Tx<'_>, relation: &Relation, column: &str) -> Result<bool> {
    let query = statement!(
        "tables/column_is_unused",
        table = relation.name(),
        column = Ident(column),
    );
    Ok(tx.query_one(&query, &[&relation.id, &column])?.get(0))
}

fn geometry_as(column: Ident<'_>, old: GeometryType, new: GeometryType) -> Sql {
    let mut geometry = sql!("{column}", column);
    // A mixed column takes each geometry as it is.
    let is_typed = new.family != Family::Mixed;
    if is_typed && new.multiple && !old.multiple {
        geometry = sql!("st_multi({geometry})", geometry);
    }
    if is_typed && new.curved && !old.curved {
        geometry = sql!("st_forcecurve({geometry})", geometry);
    }
    if new.heights && !old.heights {
        geometry = sql!("st_force3d({geometry})", geometry);
    }
    geometry
}

/// The type of a column that is no geometry.
#[derive(Clone, Copy, PartialEq)]
struct ValueShape {
    of: ValueType,
    array: bool,
}

impl ValueShape {
    /// The narrowest type that takes the values of both.
    fn widened(self, other: Self) -> Self {
        let of = match (self.of, other.of) {
            (one, another) if one == another => one,
            (ValueType::Integer, ValueType::Numeric) | (ValueType::Numeric, ValueType::Integer) => {
                ValueType::Numeric
            }
            _ => ValueType::Text,
        };
        let array = self.array || other.array;
        Self { of, array }
    }

    fn holds(self) -> Holds {
        let Self { of, array } = self;
        Holds::Value { of, array }
    }
}

fn of_value<'a>(
    existing: &'a SqlColumn,
    wanted: ValueShape,
    spelling: &Spelling,
) -> Option<Widening<'a>> {
    let Holds::Value { of, array } = existing.holds else {
        return None;
    };
    let old = ValueShape { of, array };
    let new = old.widened(wanted);
    if new == old {
        return None;
    }
    Some(Widening {
        column: existing,
        holds: new.holds(),
        using: value_as(Ident(&existing.name), old, new, spelling),
    })
}

fn value_as(column: Ident<'_>, old: ValueShape, new: ValueShape, spelling: &Spelling) -> Sql {
    if old.array {
        return cast(column, new);
    }
    let single = if new.of == ValueType::Text {
        as_text(column, old.of, spelling)
    } else {
        cast(
            column,
            ValueShape {
                array: false,
                ..new
            },
        )
    };
    if !new.array {
        return single;
    }
    sql!(
        "case when {column} is not null then array[{single}] end",
        column,
        single
    )
}

fn cast(column: Ident<'_>, to: ValueShape) -> Sql {
    sql!("{column}::{to}", column, to = type_sql(to.holds()))
}

/// A value that becomes text is spelt as the file had it, so that the next delivery finds it
/// unchanged.
fn as_text(column: Ident<'_>, of: ValueType, spelling: &Spelling) -> Sql {
    match of {
        ValueType::Date => {
            let pattern = Literal(spelling.date);
            sql!("to_char({column}, {pattern})", column, pattern)
        }
        ValueType::Timestamp => {
            let pattern = format!("{}\"{}\"HH24:MI:SS", spelling.date, spelling.before_time);
            let fraction = sql!("rtrim(rtrim(to_char({column}, '.US'), '0'), '.')", column);
            sql!(
                "to_char({column}, {pattern}) || {fraction}",
                column,
                pattern = Literal(&pattern),
                fraction,
            )
        }
        ValueType::Boolean => {
            let [no, yes] = spelling.no_and_yes;
            sql!(
                "case when {column} then {yes} when not {column} then {no} end",
                column,
                yes = Literal(yes),
                no = Literal(no),
            )
        }
        _ => sql!("{column}::text", column),
    }
}
