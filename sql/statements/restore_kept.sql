-- Puts back the bookkeeping of a user's own table.
delete from geobridge.kept where table_id = {table_id} and key in (select key from {changes});
insert into geobridge.kept (table_id, key, source, source_id, detail)
select {table_id}, c.key, k.source, k.source_id, k.detail
from {changes} as c, jsonb_populate_record(null::geobridge.kept, nullif(c.before->'$kept', 'null')) as k
where k.source is not null
