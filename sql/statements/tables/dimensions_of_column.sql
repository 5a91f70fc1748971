-- A line for each segment of each dimension of one geometry column. The dimensions are in the row's
-- detail, and their points are the vertices of a part of the geometry.
select feature."$fid" as fid, {name}::text as geometry_column,
    d::integer as number, s::integer as segment,
    coalesce(segment->>'text', round(length::numeric, 2)::text) as text,
    (dimension->>'angle')::float8 as angle,
    length,
    (dimension->>'from_origin')::boolean as from_origin,
    (segment->>'offset')::float8 as text_offset,
    st_transform(st_makeline(
        st_translate(origin, east * near, north * near),
        st_translate(origin, east * far, north * far)
    ), {srid})::geometry(LineString, {srid}) as geom
from {rows} as feature
cross join lateral (select feature."$detail"->{name}->'dimensions' as stored) as slot
cross join jsonb_array_elements(case when jsonb_typeof(stored) = 'array' then stored end)
    with ordinality as dimensions (dimension, d)
cross join jsonb_array_elements(dimension->'segments') with ordinality as segments (segment, s)
cross join lateral (
    select
        st_force2d(
            st_geometryn(st_multi(feature."$geometry"), (dimension->>'part')::integer + 1)
        ) as line,
        cosd((dimension->>'angle')::float8) as east,
        sind((dimension->>'angle')::float8) as north
) as axis
cross join lateral (
    select st_pointn(line, 1) as origin,
        st_pointn(line, s::integer + 2) as finish,
        st_pointn(
            line, case when (dimension->>'from_origin')::boolean then 2 else s::integer + 1 end
        ) as start
) as ends
-- Each measured point falls at a right angle on the axis, which runs through the first point.
cross join lateral (
    select (st_x(start) - st_x(origin)) * east + (st_y(start) - st_y(origin)) * north as near,
        (st_x(finish) - st_x(origin)) * east + (st_y(finish) - st_y(origin)) * north as far
) as along
cross join lateral (select abs(far - near) as length) as measured
where st_npoints(line) = jsonb_array_length(dimension->'segments') + 2
