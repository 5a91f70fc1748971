-- Puts the schema of PostGIS on the session's search path. No row if PostGIS is not installed.
select set_config(
    'search_path',
    concat_ws(', ', nullif(current_setting('search_path'), '""'), extnamespace::regnamespace),
    false)
from pg_extension where extname = 'postgis'
