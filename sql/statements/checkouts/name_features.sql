-- Gives the features $2 of check-out $1 their handles. One that it does not have yet is the
-- holder's own.
insert into geobridge.checkout_feature
    (checkout, table_id, key, source, source_id, handle, writable, locked, added)
select $1, table_id, key, source, source_id, handle, true, false, true
from json_populate_recordset(null::geobridge.checkout_feature, $2)
on conflict (checkout, table_id, key) do update set handle = excluded.handle
