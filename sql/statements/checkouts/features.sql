-- The features of check-out $1, the writable ones first. One without a base has been deleted.
select table_id, array_replace(key, null, '') as key_texts, source, source_id,
    coalesce(handle, '') as handle, writable, added, base is null as deleted
from geobridge.checkout_feature
where checkout = $1
order by not writable, table_id, key
