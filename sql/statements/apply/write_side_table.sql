-- The source, identifier and detail of planned rows, for a table that has no columns for them.
-- A source that was generated for a file takes no feature from a source with a name.
insert into geobridge.kept
select {table_id}, {key},
    case when sent.source ~ {generated} and sent.stored_source !~ {generated}
        then sent.stored_source else sent.source end,
    sent.source_id, {detail}
from {rows}
on conflict (table_id, key) do update
set source = excluded.source, source_id = excluded.source_id, detail = excluded.detail
