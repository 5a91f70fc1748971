-- Stores the past states that a file brought along.
insert into geobridge.earlier_version
select {delivery}, {table_id}, source, source_id,
    (select jsonb_strip_nulls(to_jsonb(state.*)) from (select detail as {detail} {fields}) as state)
from {stage}
where op = {archive}
order by seq
