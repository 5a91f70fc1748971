-- The latest $4 deliveries with status $1 from sender $2 before number $3. A null leaves one open.
select id from geobridge.delivery
where coalesce(status = $1, true)
    and coalesce(sender = $2, true)
    and ($3::bigint is null or id < $3)
order by id desc limit $4
