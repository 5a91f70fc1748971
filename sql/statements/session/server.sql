-- What geobridge must know of a server before it sets anything.
select current_setting('server_version_num')::integer as version,
    current_setting('server_version') as version_name,
    (select extversion from pg_extension where extname = 'postgis') as postgis,
    current_setting('geobridge.session', true) is not distinct from 'on' as is_shared,
    current_setting('session_replication_role') = 'replica' as skips_triggers,
    current_setting('fsync') = 'off' as skips_fsync
