-- Enters check-out $1, which lasts $6 seconds or, if that is null, for ever. No row if an open one
-- has the name.
insert into geobridge.checkout
    (name, holder, schema_name, format, source, mapping, expires_at, return_to, history_start)
values ($1, coalesce($2, session_user::text), $3, $4, 'default', $5::text::json,
    clock_timestamp() + make_interval(secs => $6), $7, (
        select coalesce(max(latest), 0) from geobridge.managed_table as managed, lateral (
            select max(id) from geobridge.history where table_id = managed.id) as entries (latest)))
on conflict (name) where state = 'open' do nothing
returning id
