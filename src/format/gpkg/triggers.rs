//! The triggers that keep a layer's spatial index right when someone edits the layer later.
//!
//! GeoPackage prescribes their names and what they do. They call functions such as `ST_MinX`, which
//! the editing program provides, so they are created only after the last row.

use rusqlite::{Connection, Result};

use super::quoted;

/// `key` and `column` are the names of the layer's primary key and geometry column.
pub fn create(
    database: &Connection,
    index_name: &str,
    layer: &str,
    key: &str,
    column: &str,
) -> Result<()> {
    let index = quoted(index_name);
    let layer = quoted(layer);
    let key = quoted(key);
    let column = quoted(column);

    let has_geometry = format!("(NEW.{column} NOT NULL AND NOT ST_IsEmpty(NEW.{column}))");
    let has_none = format!("(NEW.{column} IS NULL OR ST_IsEmpty(NEW.{column}))");
    let same_key = format!("OLD.{key} = NEW.{key}");
    let other_key = format!("OLD.{key} != NEW.{key}");

    let put = format!(
        "INSERT OR REPLACE INTO {index} VALUES (NEW.{key}, \
         ST_MinX(NEW.{column}), ST_MaxX(NEW.{column}), \
         ST_MinY(NEW.{column}), ST_MaxY(NEW.{column}));"
    );
    let remove = format!("DELETE FROM {index} WHERE id = OLD.{key};");
    let remove_both = format!("DELETE FROM {index} WHERE id IN (OLD.{key}, NEW.{key});");

    let on_insert = format!("AFTER INSERT ON {layer}");
    let on_new_geometry = format!("AFTER UPDATE OF {column} ON {layer}");
    let on_update = format!("AFTER UPDATE ON {layer}");
    let on_delete = format!("AFTER DELETE ON {layer}");

    let triggers = [
        (
            "insert",
            format!("{on_insert} WHEN {has_geometry} BEGIN {put} END"),
        ),
        (
            "update1",
            format!("{on_new_geometry} WHEN {same_key} AND {has_geometry} BEGIN {put} END"),
        ),
        (
            "update2",
            format!("{on_new_geometry} WHEN {same_key} AND {has_none} BEGIN {remove} END"),
        ),
        (
            "update3",
            format!("{on_update} WHEN {other_key} AND {has_geometry} BEGIN {remove} {put} END"),
        ),
        (
            "update4",
            format!("{on_update} WHEN {other_key} AND {has_none} BEGIN {remove_both} END"),
        ),
        (
            "delete",
            format!("{on_delete} WHEN OLD.{column} NOT NULL BEGIN {remove} END"),
        ),
    ];
    for (suffix, definition) in triggers {
        let name = quoted(&format!("{index_name}_{suffix}"));
        database.execute(&format!("CREATE TRIGGER {name} {definition}"), [])?;
    }
    Ok(())
}
