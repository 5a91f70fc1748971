-- Notes, for the sent features that people have edited, the columns in which the file agrees.
insert into geobridge.confirmed_edit as noted
select distinct on (feature.key) {table_id}, feature.key, agreed.entries, edit.id
from {sent} as sent
join {stored}
cross join lateral (select {key}) as feature (key)
cross join lateral (
    select id from geobridge.history
    where table_id = {table_id} and history.key = feature.key and delivery is null
    order by id desc limit 1
) as edit
cross join lateral (
    select jsonb_object_agg(slot, edit.id)
    from unnest(array[{agreeing_slots}]::text[]) as slots (slot) where slot is not null
) as agreed (entries)
where sent.op in ({put}, {insert}, {update}) and agreed.entries is not null
on conflict (table_id, key) do update
set entries = noted.entries || excluded.entries, latest = excluded.latest
where not noted.entries @> excluded.entries
