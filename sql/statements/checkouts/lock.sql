-- Locks the writable features of check-out $1, unless another check-out has locked one of them.
-- Tells whether it did.
with own as (
    select table_id, key from geobridge.checkout_feature
    where checkout = $1 and writable and not exists (
        select from geobridge.delivery where id = added_by and undone_by is not null)
), others as (
    select from geobridge.checkout_feature join own using (table_id, key)
    where locked and checkout <> $1 limit 1
), locking as (
    update geobridge.checkout_feature set locked = true
    where checkout = $1 and writable and not exists (select from others) and not exists (
        select from geobridge.delivery where id = added_by and undone_by is not null)
)
select not exists (select from others)
