-- Puts back what the side table had for the rows of a user's own table.
delete from geobridge.kept where table_id = {table_id} and key in (select key from {changes});
insert into geobridge.kept (table_id, key, source, source_id, detail)
select {table_id}, changed.key, side.source, side.source_id, side.detail
from {changes} as changed,
    jsonb_populate_record(null::geobridge.kept, nullif(changed.before->'$kept', 'null')) as side
where side.source is not null
