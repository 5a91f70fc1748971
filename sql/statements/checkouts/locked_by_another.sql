-- A selected row of table $2 that a check-out other than $1 has locked.
select {row}."$id", other.name, other.holder
from {selected} as {row}
join geobridge.checkout_feature as feature
    on feature.table_id = $2 and feature.key = {key} and feature.locked
join geobridge.checkout as other on other.id = feature.checkout and other.id <> $1
limit 1
