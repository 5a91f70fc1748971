-- The geometries that a delivery changed in one table, each with its kind of change. Whole states are never
-- built, which makes this several times faster than delivery_changes.sql.
with own as materialized ({own}), next as ({next})
select unnest(array[
        case when existed then 'updated' else 'inserted' end, case when remains then 'former' else 'deleted' end
    ]) as change,
    unnest(array[after, case when not remains or {is_small} then nullif(before::geometry, after) end]) as geom
from (
    select c.existed, coalesce(next.existed, t.geometries is not null) as remains, unnest(c.geometries) as before,
        unnest(case when next.key is null then t.geometries else next.geometries::geometry[] end) as after
    from own as c
    left join next on next.key = c.key
    left join lateral (select array[{geometries}] as geometries from {table} as t where {has_key} {fence}) as t on true
) as features
