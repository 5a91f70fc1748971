delete from {table} as stored
using (select key from pg_temp.geobridge_leftover where {filter}) as leftover
where {is_leftover}
