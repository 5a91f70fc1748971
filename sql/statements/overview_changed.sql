-- The geometries that a delivery changed in one table, each with its kind of change. Whole states are never
-- built, which makes this several times faster than delivery_changes.sql.
with own as materialized (
    select key, min(id) as first, max(id) as last, coalesce(min(id) filter (where old is null) = min(id), false) as is_new
    from geobridge.history where delivery = {delivery} and table_id = {table_id} group by key
), later as (
    select key, min(id) as id from geobridge.history
    where table_id = {table_id} and id > (select max(last) from own) group by key
), next as (
    select later.key, h.old from later join geobridge.history as h on h.table_id = {table_id} and h.id = later.id
)
select drawn.change, drawn.geom
from own as c
left join next on next.key = c.key
left join {table} as t on {has_key}
cross join lateral (
    select case when next.key is null then t.tableoid is not null else next.old is not null end as remains
) as feature
cross join lateral (values {geometries}) as columns (name, present)
cross join lateral (
    select case when next.key is null then columns.present else (next.old->>columns.name)::geometry end as after,
        case when not c.is_new and (not remains or (select count(*) from own where not is_new) <= {few}) then (
            select (h.old->>columns.name)::geometry from geobridge.history as h
            where h.table_id = {table_id} and h.id = c.first
        ) end as before
    offset 0
) as states
cross join lateral (values
    (case when c.is_new then 'inserted' else 'updated' end, after),
    (case when remains then 'former' else 'deleted' end, nullif(before, after))
) as drawn (change, geom)
where drawn.geom is not null
