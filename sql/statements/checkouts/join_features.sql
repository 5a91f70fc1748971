-- Has the holder's new features $2 join check-out $1. A part that was undone may have had the same.
insert into geobridge.checkout_feature (checkout, table_id, key, source, source_id, handle,
    writable, locked, added, added_by, place_hash, content_hash)
select $1, table_id, key, source, source_id, handle,
    true, false, true, added_by, place_hash, content_hash
from json_populate_recordset(null::geobridge.checkout_feature, $2)
on conflict (checkout, table_id, key) do update
set handle = excluded.handle, writable = true, added = true, added_by = excluded.added_by,
    place_hash = excluded.place_hash, content_hash = excluded.content_hash,
    base = null, deleted = false
