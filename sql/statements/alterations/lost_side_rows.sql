-- How many features of table $1 are no longer under their keys, if it also has rows that no file is
-- known to have brought. Those may be the same ones. A feature whose identifier is its key needs no
-- side row to be found, unless the table numbers its rows, and the two agree by chance.
select count(*) from geobridge.kept as side
where table_id = $1 and ({numbers_its_rows} or source_id <> array_to_string(key, '|'))
    and not exists (select from {table} as {row} where {key} = side.key)
    and exists (select from {table} as {row} where not exists (
        select from geobridge.kept where table_id = $1 and kept.key = {key}))
