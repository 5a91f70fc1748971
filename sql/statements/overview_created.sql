-- The geometries that a delivery left in a table that it created. The first rows have no entries in the history:
-- they are those that nothing has touched since, and those that the next entry shows to have existed.
with later as materialized (
    select key, min(id) as id from geobridge.history
    where table_id = {table_id} and delivery is distinct from {delivery} group by key
)
select 'inserted' as change, unnest(array[{geometries}]) as geom
from {table} as t where not exists (select from later where later.key = {key})
union all
select 'inserted', (h.old->>unnest({names}))::geometry
from geobridge.history as h where h.table_id = {table_id} and h.id in (select id from later)
