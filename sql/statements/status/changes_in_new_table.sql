-- The geometries that a delivery left in a table that it created. The first rows of a table have no
-- entries in the history. They are those that nothing has touched since, and those that the next
-- entry shows to have existed.
with next as materialized ({next_entries})
select 'inserted' as change, unnest(array[{geometries}]) as geom
from {table} as stored
where not exists (select from next where next.key = {stored_key})
union all
select 'inserted', unnest(geometries)::geometry from next
