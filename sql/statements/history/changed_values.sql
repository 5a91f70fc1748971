-- A JSON object for each feature of one table that a delivery changed, or brought an earlier
-- version of.
select json_build_object('table', {table}, 'key', key, 'change', change, 'values', (
    select coalesce(json_agg(json_build_object(
        'column', name,
        'before', case when name = any ({geometries})
            then to_jsonb(st_astext((before->>name)::geometry)) else before->name end,
        'after', case when name = any ({geometries})
            then to_jsonb(st_astext((after->>name)::geometry)) else after->name end
    ) order by n), '[]')
    from unnest({columns} || array['$kept', '$unfit']) with ordinality as columns (name, n)
    where nullif(before->name, 'null') is distinct from nullif(after->name, 'null')
        -- A column that was added after the delivery is none of its changes.
        and (before is null or before ? name)
))::text
from (
    select key, before, after,
        case when before is null then 'inserted' when after is null then 'deleted' else 'updated'
        end as change
    from ({changes}) as changes
    union all
    select array[source, source_id] collate "C", state, null, 'earlier'
    from geobridge.earlier_version where delivery = {delivery} and table_id = {table_id}
) as features
order by key, change
