-- A row for each coordinate system and kind of change. It has the geometries if they are few, or
-- else how many have their middle in each square of a grid, as column, row and count in turn.
with placed as materialized (
    select change, geom, st_srid(geom) as srid,
        st_xmin(box) as west, st_ymin(box) as south, st_xmax(box) as east, st_ymax(box) as north
    -- The offset keeps the planner from computing the box anew for each use.
    from (select change, geom, box3d(geom) as box from ({changes}) as changes offset 0) as boxed
    -- Leaves out what is empty, infinite or not a number.
    where st_xmin(box) > -1e15 and st_ymin(box) > -1e15
        and st_xmax(box) < 1e15 and st_ymax(box) < 1e15
), layer as materialized (
    select srid, change, count(*) as count,
        count(*) <= {most_shapes} and sum(st_memsize(geom)) <= {most_bytes} as is_few,
        min(west) as west, min(south) as south, max(east) as east, max(north) as north
    from placed group by srid, change
), map as (
    select srid, min(west) as west, min(south) as south, max(east) as east, max(north) as north,
        least(greatest(sqrt(max(count)) / 2, 40), 120) as squares_across
    from layer group by srid
), grid as materialized (
    select *,
        greatest((east - west) * easting_unit, north - south, 1e-9) / squares_across as square_side
    from (
        -- A degree of longitude is shorter than one of latitude.
        select *, coalesce((
            select greatest(cosd((south + north) / 2), 0.01) from spatial_ref_sys as system
            where system.srid = map.srid and proj4text like '%+proj=longlat%'
        ), 1) as easting_unit
        from map
    ) as measured
)
select grid.srid, grid.west, grid.south, grid.east, grid.north, easting_unit, square_side,
    change, count,
    case when is_few then array(
        select st_asewkb(geom) from placed
        where placed.srid = layer.srid and placed.change = layer.change
    ) end as shapes,
    case when not is_few then array(
        select unnest(array[square_column, square_row, features]) from (
            select
                floor(
                    (grid.north - (placed.south + placed.north) / 2) / square_side
                )::integer as square_row,
                floor(
                    ((placed.west + placed.east) / 2 - grid.west) * easting_unit / square_side
                )::integer as square_column,
                count(*)::integer as features
            from placed
            where placed.srid = layer.srid and placed.change = layer.change
            group by 1, 2 order by 1, 2
        ) as squares
    ) end as squares
from layer join grid using (srid)
order by grid.srid, count desc, change
