-- The settings that every statement of geobridge counts on, whatever the server or role has.
set geobridge.session = on;
set datestyle = 'ISO, YMD';
set intervalstyle = postgres;
set bytea_output = hex;
set extra_float_digits = 3;
set standard_conforming_strings = on;
set array_nulls = on;
set transform_null_equals = off;
set quote_all_identifiers = off;
set default_transaction_isolation = 'read committed';
set jit = off;
set work_mem = '64MB';
set maintenance_work_mem = '256MB';
-- The locks of a client that died must go, so that another can take over.
set tcp_keepalives_idle = 30;
set tcp_keepalives_interval = 10;
set tcp_keepalives_count = 3;

do $$ begin
    -- A file is put away once its commit has returned, so that must have reached the disk.
    if current_setting('synchronous_commit') = 'off' then
        set synchronous_commit = local;
    end if;

    -- A large file takes minutes, in a transaction that is idle while the file is read. Limits that
    -- are meant for people would stop it every time. Those set for this role or connection stand.
    if exists (
        select from unnest('{statement_timeout, lock_timeout, transaction_timeout,
            idle_in_transaction_session_timeout, idle_session_timeout}'::text[]) as name
        where current_setting(name, true) <> '0')
    then
        perform set_config(name, '0', false) from pg_settings
        where name ~ '^(statement|lock|transaction|idle_.*session)_timeout$'
            and source not in ('client', 'user', 'database user');
    end if;

    -- Both only help. Windows lacks the first, and a pooled connection that has ever had a
    -- temporary table can no longer change the second.
    begin
        set client_connection_check_interval = '2s';
    exception when invalid_parameter_value then null;
    end;
    begin
        set temp_buffers = '256MB';
    exception when invalid_parameter_value then null;
    end;
end $$
