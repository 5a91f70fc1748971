select t."$fid" as fid, {name}::text as geometry_column, n::integer as number,
    case when n = 1 then {first_text} else label->>'text' end as text,
    (label->>'angle')::float8 as angle, label->>'name' as name, (label->>'height')::float8 as height,
    label#>>'{align,horizontal}' as horizontal, label#>>'{align,vertical}' as vertical,
    (label#>>'{leader,0}')::float8 as leader_x, (label#>>'{leader,1}')::float8 as leader_y,
    st_transform(coalesce(
        (select st_force2d(point.geom) from st_dumppoints(t."$geometry") as point
            where coalesce(point.path[1], 1) = (label->>'part')::integer + 1 limit 1),
        st_setsrid(st_makepoint((label#>>'{at,0}')::float8, (label#>>'{at,1}')::float8),
            coalesce((t."$detail"->{name}->>'srid')::integer, {column_srid}))), {srid})::geometry(Point, {srid}) as geom
from {rows} as t
cross join lateral (select t."$detail"->{name}->'labels' as kept) as slot
cross join jsonb_array_elements(case when jsonb_typeof(kept) = 'array' then kept else {unkept} end)
    with ordinality as labels (label, n)
