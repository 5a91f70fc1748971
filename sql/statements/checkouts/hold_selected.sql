-- Holds the selected rows until the transaction ends, and gives their extent. An edit that is under
-- way ends first. One that starts now waits, and then meets the check-out's lock.
select st_xmin(extent), st_ymin(extent), st_xmax(extent), st_ymax(extent)
from (
    select st_extent(box)::box3d as extent
    from (select array[{boxes}]::geometry[] as boxes from {rows} for no key update) as held,
        unnest(boxes) as box
) as all_held
