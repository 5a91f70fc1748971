-- The geometries that a delivery changed in one table, each with its kind of change.
--
-- An entry of the history holds what a feature was before a change. So the delivery's own entry
-- gives the feature before the delivery. The next entry, or else the table, gives it afterwards.
-- Whole rows are never built, which makes this several times faster than listing changed values.
with own as materialized ({own_entries}), next as ({next_entries})
select
    unnest(array[
        case when existed then 'updated' else 'inserted' end,
        case when remains then 'former' else 'deleted' end
    ]) as change,
    unnest(array[
        after,
        case when not remains or {shows_former} then nullif(before::geometry, after) end
    ]) as geom
from (
    select
        own.existed,
        coalesce(next.existed, today.geometries is not null) as remains,
        unnest(own.geometries) as before,
        unnest(
            case when next.key is null then today.geometries else next.geometries::geometry[] end
        ) as after
    from own
    left join next on next.key = own.key
    left join lateral (
        select array[{geometries}] as geometries
        from {table} as stored where {has_own_key} {planner_fence}
    ) as today on true
) as features
