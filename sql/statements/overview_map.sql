-- A row for each coordinate system and kind of change: its geometries if they are few, or else how many have
-- their middle in each square of a grid.
with placed as materialized (
    select change, geom, st_srid(geom) as srid,
        st_xmin(box) as west, st_ymin(box) as south, st_xmax(box) as east, st_ymax(box) as north
    from (select change, geom, box3d(geom) as box from ({changes}) as changes offset 0) as boxed
    -- Leaves out what is empty, infinite or not a number.
    where st_xmin(box) > -1e15 and st_ymin(box) > -1e15 and st_xmax(box) < 1e15 and st_ymax(box) < 1e15
), layer as materialized (
    select srid, change, count(*) as count, count(*) <= {few} and sum(st_memsize(geom)) <= {most_bytes} as is_few,
        min(west) as west, min(south) as south, max(east) as east, max(north) as north
    from placed group by srid, change
), sheet as (
    select srid, min(west) as west, min(south) as south, max(east) as east, max(north) as north,
        least(greatest(sqrt(max(count)) / 2, 40), 120) as squares_across
    from layer group by srid
), grid as materialized (
    select *, greatest((east - west) * squeeze, north - south, 1e-9) / squares_across as side
    from (
        -- A degree of longitude is shorter than one of latitude.
        select *, coalesce((
            select greatest(cosd((south + north) / 2), 0.01) from spatial_ref_sys as system
            where system.srid = sheet.srid and proj4text like '%+proj=longlat%'
        ), 1) as squeeze from sheet
    ) as squeezed
)
select grid.srid, grid.west, grid.south, grid.east, grid.north, squeeze, side, change, count,
    case when is_few then array(
        select st_asewkb(geom) from placed as p where p.srid = layer.srid and p.change = layer.change
    ) end as shapes,
    case when not is_few then array(
        select unnest(array[x, y, n]) from (
            select floor((grid.north - (p.south + p.north) / 2) / side)::integer as y,
                floor(((p.west + p.east) / 2 - grid.west) * squeeze / side)::integer as x, count(*)::integer as n
            from placed as p where p.srid = layer.srid and p.change = layer.change group by 1, 2 order by 1, 2
        ) as squares
    ) end as squares
from layer join grid using (srid)
order by grid.srid, count desc, change
