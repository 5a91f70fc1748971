delete from {table} as stored
using pg_temp.geobridge_leftover as leftover
where leftover.table_id = $1 and leftover.source = $2 and {is_leftover}
