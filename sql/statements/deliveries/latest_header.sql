-- The header of the latest file in format $2 for schema $1, and of source $3 unless that is null.
-- A check-in's counts only if there is no other.
select fields, native
from geobridge.header join geobridge.delivery on id = delivery
where header.schema_name = $1 and header.format = $2 and coalesce(header.source = $3, true)
    and undone_by is null
order by kind = 'checkin', id desc limit 1
