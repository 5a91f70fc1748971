-- Deletes the rows that a delivery inserted.
delete from {table} as {row} using {changes} as changed
where changed.before is null and {has_changed_key}
