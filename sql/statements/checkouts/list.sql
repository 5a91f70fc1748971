-- The check-outs, oldest first. Those that have been returned come only if $1 is true.
select *,
    case when area is not null
        then array[st_xmin(area), st_ymin(area), st_xmax(area), st_ymax(area)] end as bbox
from geobridge.checkouts
where $1 or state <> 'returned'
order by id
