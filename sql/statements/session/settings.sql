-- The settings that every statement of geobridge counts on, whatever the server or role has.
set datestyle = 'ISO, YMD';
set extra_float_digits = 3;
set standard_conforming_strings = on;
set default_transaction_isolation = 'read committed';
set jit = off;
set work_mem = '64MB';
set maintenance_work_mem = '256MB';
set temp_buffers = '256MB';
-- The locks of a client that died must go, so that another can take over.
set client_connection_check_interval = '2s';
set tcp_keepalives_idle = 30;
set tcp_keepalives_interval = 10;
set tcp_keepalives_count = 3;
