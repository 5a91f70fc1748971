-- Notes that export $1 succeeded at $3 with file $4 of $5 features, and is next due at $2.
update geobridge.schedule
set due = $2, succeeded_at = $3, file = $4, features = $5,
    writing = null, failed_at = null, failure = null
where name = $1
