-- The source, identifier and detail of planned rows, for a table that has no columns for them.
insert into geobridge.kept
select {table_id}, array[{key}], s.source, s.source_id, {detail}
from {plan} as s
where s.verdict in ('insert', 'update', 'claim')
on conflict (table_id, key) do update
set source = excluded.source, source_id = excluded.source_id, detail = excluded.detail
