-- Adds rows of table $2 to check-out $1, with their states. $3 says whether they are writable.
insert into geobridge.checkout_feature
    (checkout, table_id, key, source, source_id, writable, locked, base)
select $1, $2, {key}, {row}."$source", {row}."$id", $3, $3, {state}
from {selected} as {row}
on conflict (checkout, table_id, key) do nothing
