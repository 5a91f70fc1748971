-- Where the reader of feed $1 stands who has file $2, and whether it may have had more than that.
select snapshot::text, table_ids, advanced_at::text as start, in_doubt
from geobridge.feed where id = $1 and sent = $2
union all
select file.snapshot::text, file.table_ids, written_at::text, feed.sequence > $2
from geobridge.feed join geobridge.feed_file as file on file.feed = feed.id
where feed.id = $1 and file.sequence = $2 and sent <> $2
