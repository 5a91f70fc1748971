-- The geometries that a delivery left in a table that it created. The first rows have no entries in the history:
-- they are those that nothing has touched since, and those that the next entry shows to have existed.
with next as materialized ({next})
select 'inserted' as change, unnest(array[{geometries}]) as geom
from {table} as t where not exists (select from next where next.key = {key})
union all
select 'inserted', unnest(geometries)::geometry from next
