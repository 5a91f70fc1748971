-- Locks the rows of table $2 that are the writable features of check-out $1.
select from {table} as stored
join geobridge.checkout_feature as feature on {is_feature}
where feature.checkout = $1 and feature.table_id = $2 and feature.writable
for no key update of stored
