-- Notes that file $2 of feed $1 is about to go out, with all that this transaction sees of the
-- tables $3.
with file as (
    insert into geobridge.feed_file (feed, sequence, snapshot, table_ids)
    values ($1, $2, pg_current_snapshot(), $3)
)
update geobridge.feed set sequence = $2, in_doubt = true where id = $1
