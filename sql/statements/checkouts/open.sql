-- Enters check-out $1, which lasts $6 seconds or, if that is null, for ever. No row if an open one
-- has the name.
insert into geobridge.checkout (name, holder, schema_name, format, source, mapping, expires_at)
values ($1, coalesce($2, session_user::text), $3, $4, 'default', $5::text::json,
    clock_timestamp() + make_interval(secs => $6))
on conflict (name) where state = 'open' do nothing
returning id
