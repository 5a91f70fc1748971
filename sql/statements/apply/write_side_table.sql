-- The source, identifier and detail of planned rows, for a table that has no columns for them.
insert into geobridge.kept
select {table_id}, {key}, sent.source, sent.source_id, {detail}
from {plan} as sent
where sent.verdict in ('insert', 'update', 'claim')
on conflict (table_id, key) do update
set source = excluded.source, source_id = excluded.source_id, detail = excluded.detail
