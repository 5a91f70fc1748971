-- The planned updates that overwrite a value which people have edited since a file last gave it.
with updated as materialized (
    select sent.seq, {key} as key, array_remove(array[{changed_columns}]::text[], null) as names,
        {state} as present, edit.id as first_edit
    from {plan} as sent
    join {table} as {row} on {is_planned_row}
    cross join lateral (
        select min(id) from geobridge.history
        where table_id = {table_id} and key = {key} and delivery is null
    ) as edit (id)
    where sent.verdict = 'update' and edit.id is not null
), entries as (
    select seq, key, names, present, id, delivery, old,
        lead(old, 1, present) over (partition by seq order by id) as new
    from geobridge.entries({table_id}) join updated using (key)
    where id >= (select min(first_edit) from updated)
), changes as (
    select seq, key, name, id, coalesce(old->name, 'null') as before, present->name as now,
        max(id) filter (where delivery is not null) over (partition by seq, name) as last_delivered
    from entries, unnest(names) as name
    where (old is null or old ? name) and coalesce(old->name, 'null') <> coalesce(new->name, 'null')
        -- A delivery and its undo cancel out.
        and not exists (select from geobridge.delivery as log
            where log.id = delivery and (undone_by is not null or undoes is not null))
), edits as (
    select distinct on (seq, name) seq, name, before <> now as stands
    from changes
    where id > greatest(0, last_delivered, (
        select (entries->>({slots})[array_position({names}, name)])::bigint
        from geobridge.confirmed_edit as noted
        where table_id = {table_id} and noted.key = changes.key))
    order by seq, name, id
)
select line, class, source_id, string_agg(name, ', ' order by name), count(*) over ()
from edits join {plan} using (seq)
where stands
group by seq, line, class, source_id
order by seq limit {limit}
