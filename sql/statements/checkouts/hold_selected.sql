-- Holds the selected rows until the transaction ends, and gives their extent. An edit that is under
-- way ends first. One that starts now waits, and then meets the check-out's lock. Without
-- the count, the rows of a table that has no geometry would not be read.
select st_xmin(extent), st_ymin(extent), st_xmax(extent), st_ymax(extent), held
from (
    select st_collect(array[{extents}]::geometry[])::box3d as extent, count(*) as held
    from (select {row}.* from {rows} for no key update) as {row}
) as all_held
