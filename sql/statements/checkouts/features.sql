-- The features of check-out $1 that meet a condition, without those of parts that have been undone.
select table_id, array_replace(key, null, '') as key_texts, source, source_id, handle, writable,
    added, added_by, place_hash, content_hash, deleted
from geobridge.checkout_feature
where checkout = $1 and {condition} and not exists (
    select from geobridge.delivery where id = added_by and undone_by is not null)
