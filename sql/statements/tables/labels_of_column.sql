-- A point for each label of one geometry column. The labels are in the row's detail. One stands on
-- the first vertex of a part of the geometry, or else at a position of its own.
select feature."$fid" as fid, {name}::text as geometry_column, n::integer as number,
    case when n = 1 then {first_text} else label->>'text' end as text,
    (label->>'angle')::float8 as angle,
    label->>'name' as name,
    (label->>'height')::float8 as height,
    label#>>'{{align,horizontal}}' as horizontal,
    label#>>'{{align,vertical}}' as vertical,
    (label#>>'{{leader,0}}')::float8 as leader_x,
    (label#>>'{{leader,1}}')::float8 as leader_y,
    st_transform(coalesce(
        (select st_force2d(point.geom) from st_dumppoints(feature."$geometry") as point
            where coalesce(point.path[1], 1) = (label->>'part')::integer + 1 limit 1),
        st_setsrid(
            st_makepoint((label#>>'{{at,0}}')::float8, (label#>>'{{at,1}}')::float8),
            coalesce((feature."$detail"->{name}->>'srid')::integer, {column_srid}))
    ), {srid})::geometry(Point, {srid}) as geom
from {rows} as feature
cross join lateral (select feature."$detail"->{name}->'labels' as stored) as slot
cross join jsonb_array_elements(
    case when jsonb_typeof(stored) = 'array' then stored else {default_labels} end
) with ordinality as labels (label, n)
