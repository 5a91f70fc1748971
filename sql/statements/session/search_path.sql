-- Adds the schema of PostGIS to the session's search path. For a role called geobridge, "$user"
-- would put geobridge's own tables before those that the user's triggers mean, and so it goes.
select set_config('search_path', coalesce(string_agg(schema, ', ' order by n), ''), false)
from unnest(
    regexp_split_to_array(current_setting('search_path'), ' *, *')
        || (select extnamespace::regnamespace::text from pg_extension where extname = 'postgis')
) with ordinality as path (schema, n)
where schema not in ('', '""')
    and not (current_user = 'geobridge' and schema in ('$user', '"$user"'))
