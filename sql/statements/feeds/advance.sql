-- Notes that feed $1 has sent all that snapshot $2 sees of the tables $3.
update geobridge.feed
set snapshot = $2::text::pg_snapshot, table_ids = $3, in_doubt = false,
    advanced_at = clock_timestamp()
where name = $1
