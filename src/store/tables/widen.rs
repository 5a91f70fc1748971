//! Widening a column for the first arc, height, repeated value or value of another type.

use super::views;
use crate::failure::Result;
use crate::model::{Family, GeometryType, Problem, Spelling, ValueType};
use crate::store::Tx;
use crate::store::catalog::{Relation, type_sql};
use crate::store::untyped::{self as sql, Ident, Literal};
use crate::table::{Holds, Layout};

struct Widening<'a> {
    column: &'a str,
    holds: Holds,
    /// The new value, from the columns of the old row.
    using: String,
}

/// Tells whether it widened anything.
pub(super) fn widen(
    tx: &mut Tx<'_>,
    relation: &Relation,
    layout: &Layout,
    srid: i32,
    spelling: &Spelling,
) -> Result<bool> {
    let mut widenings = Vec::new();
    for needed in &layout.columns {
        let Some(existing) = relation
            .table
            .column(&needed.name)
            .filter(|existing| !existing.fixed)
        else {
            continue;
        };
        let widened = match (existing.holds, needed.holds) {
            (
                Holds::Geometry {
                    of: Some(old),
                    srid: own,
                },
                Holds::Geometry { of: Some(new), .. },
            ) if old.widened(new) != old || own == Some(0) && srid != 0 => {
                // A column that has only ever been empty was given a type just to have one.
                let is_placeholder =
                    old == GeometryType::POINT && is_unused(tx, relation, &needed.name)?;
                let (of, own) = if is_placeholder {
                    (new, own.filter(|own| *own != 0).or(Some(srid)))
                } else {
                    (old.widened(new), own)
                };
                let holds = Holds::Geometry {
                    of: Some(of),
                    srid: own,
                };
                (holds != existing.holds).then(|| (holds, geometry_as(&needed.name, old, of)))
            }
            (
                Holds::Value {
                    of: old,
                    array: was,
                },
                Holds::Value { of: new, array },
            ) => {
                let holds = Holds::Value {
                    of: wider(old, new),
                    array: was || array,
                };
                (holds != existing.holds)
                    .then(|| (holds, value_as(&needed.name, (old, was), holds, spelling)))
            }
            _ => None,
        };
        widenings.extend(widened.map(|(holds, using)| Widening {
            column: &needed.name,
            holds,
            using,
        }));
    }
    if widenings.is_empty() {
        return Ok(false);
    }
    let table = relation.name().to_string();
    tx.batch_execute(&format!("lock table {table}"))?;
    let names: Vec<&str> = widenings.iter().map(|widening| widening.column).collect();
    let dependents = views::dependents(tx, &table, Some(&names))?;
    let restore_views = views::drop_own(tx, &dependents)?;
    let mut blocking = views::dependents(tx, &table, Some(&names))?;
    for view in blocking.clone() {
        blocking.extend(views::dependents(tx, &view, None)?);
    }
    if !blocking.is_empty() {
        return Err(in_the_way(relation, &widenings, &blocking).into());
    }
    if let Some(id) = relation.id {
        rewrite_states(tx, &table, id, &widenings)?;
    }
    let alter = |it: &Widening<'_>| {
        format!(
            "alter {} type {} using {}",
            Ident(it.column),
            type_sql(it.holds),
            it.using
        )
    };
    tx.batch_execute(&format!(
        "alter table {table} {}; {restore_views}",
        sql::list(widenings.iter().map(alter))
    ))?;
    Ok(true)
}

fn in_the_way(relation: &Relation, widenings: &[Widening<'_>], views: &[String]) -> Problem {
    let views = sql::list(views);
    let columns = sql::list(
        widenings
            .iter()
            .map(|it| format!("{} to {}", it.column, type_sql(it.holds))),
    );
    Problem::error(
        "view-in-the-way",
        format!(
            "table {} must widen {columns}, but these views depend on it: {views}",
            relation.table.name
        ),
        "Have the administrator drop the views, apply the file, and create them again.",
    )
}

fn is_unused(tx: &mut Tx<'_>, relation: &Relation, column: &str) -> Result<bool> {
    let query = format!(
        "select not exists (select from {} where {} is not null)
            and not exists (select from geobridge.history where table_id = $1 and old->>$2 is not null)",
        relation.name(),
        Ident(column)
    );
    Ok(tx.query_one(&query, &[&relation.id, &column])?.get(0))
}

fn wider(old: ValueType, new: ValueType) -> ValueType {
    match (old, new) {
        _ if old == new => old,
        (ValueType::Integer, ValueType::Numeric) | (ValueType::Numeric, ValueType::Integer) => {
            ValueType::Numeric
        }
        _ => ValueType::Text,
    }
}

fn geometry_as(column: &str, old: GeometryType, new: GeometryType) -> String {
    let mut sql = Ident(column).to_string();
    let typed = new.family != Family::Mixed;
    for (needed, function) in [
        (typed && new.multiple && !old.multiple, "st_multi"),
        (typed && new.curved && !old.curved, "st_forcecurve"),
        (new.heights && !old.heights, "st_force3d"),
    ] {
        if needed {
            sql = format!("{function}({sql})");
        }
    }
    sql
}

/// A value that becomes text is spelt as the file had it, so that the next delivery finds it
/// unchanged.
fn value_as(
    column: &str,
    (old, was_array): (ValueType, bool),
    holds: Holds,
    spelling: &Spelling,
) -> String {
    let name = Ident(column);
    let Holds::Value { of: new, array } = holds else {
        return name.to_string();
    };
    if was_array {
        return format!("{name}::{}", type_sql(holds));
    }
    let [no, yes] = spelling.no_and_yes.map(Literal);
    let date_and_time = format!("{}\"{}\"HH24:MI:SS", spelling.date, spelling.before_time);
    let spelt = match old {
        ValueType::Date => format!("to_char({name}, {})", Literal(spelling.date)),
        ValueType::Timestamp => {
            format!(
                "to_char({name}, {}) || rtrim(rtrim(to_char({name}, '.US'), '0'), '.')",
                Literal(&date_and_time)
            )
        }
        ValueType::Boolean => format!("case when {name} then {yes} when not {name} then {no} end"),
        _ => format!("{name}::text"),
    };
    let single = if new == ValueType::Text {
        spelt
    } else {
        format!(
            "{name}::{}",
            type_sql(Holds::Value {
                of: new,
                array: false
            })
        )
    };
    if array {
        format!("case when {name} is not null then array[{single}] end")
    } else {
        single
    }
}

/// Past states widen too, so that each can always be read back as a row of the table.
fn rewrite_states(tx: &mut Tx<'_>, table: &str, id: i32, widenings: &[Widening<'_>]) -> Result<()> {
    let field = |it: &Widening<'_>| {
        format!(
            "({}){} as {}",
            it.using,
            if it.holds.is_geometry() { "::text" } else { "" },
            Ident(it.column)
        )
    };
    let fields = sql::list(widenings.iter().map(field));
    for (holder, state) in [("history", "old"), ("checkout_feature", "base")] {
        let widened =
            format!("select {fields} from jsonb_populate_record(null::{table}, h.{state})");
        tx.batch_execute(&format!(
            "update geobridge.{holder} as h set {state} = h.{state} || (select to_jsonb(widened.*) from ({widened}) as widened)
            where h.table_id = {id} and h.{state} is not null"
        ))?;
    }
    Ok(())
}
