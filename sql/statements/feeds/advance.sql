-- Notes that file $2 of feed $1 has gone out.
update geobridge.feed
set sent = file.sequence, snapshot = file.snapshot, table_ids = file.table_ids, in_doubt = false,
    advanced_at = clock_timestamp()
from geobridge.feed_file as file
where feed.id = $1 and file.feed = $1 and file.sequence = $2
