-- The latest file of the feed with token $1 that stands in schema $2, whose tables are $3.
select sequence, written_at
from geobridge.received_feed_file as file
join geobridge.delivery on delivery.id = file.delivery
where token = $1 and file.schema_name = $2 and undone_by is null
    and (table_ids && $3 or table_ids = '{}')
order by file.id desc limit 1
