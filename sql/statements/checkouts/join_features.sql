-- Has the holder's new features $2 join check-out $1. Each takes the place of any that had its key,
-- such as one of a part that was undone.
with joining as (
    select * from json_populate_recordset(null::geobridge.checkout_feature, $2)
), replaced as (
    delete from geobridge.checkout_feature as earlier using joining
    where earlier.checkout = $1
        and (earlier.table_id, earlier.key) = (joining.table_id, joining.key)
)
insert into geobridge.checkout_feature (checkout, table_id, key, source, source_id, handle,
    writable, locked, added, added_by, place_hash, content_hash)
select $1, table_id, key, source, source_id, handle,
    true, false, true, added_by, place_hash, content_hash
from joining
