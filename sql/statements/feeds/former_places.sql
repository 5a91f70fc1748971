-- Where the points that have moved were before, as an array of EWKB. $1 is their column's name.
select array_agg(known.old->>$1)
from ({known_states}) as known
join {table} as {row} on {has_known_key}
where {point}::text <> known.old->>$1
