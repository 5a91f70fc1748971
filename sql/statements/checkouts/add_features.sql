-- Adds those of the rows of table $2 to check-out $1 that it lacks. $3 says whether they are
-- writable. Each has its `source_id` as its handle, unless $4 says that it has key columns.
insert into geobridge.checkout_feature
    (checkout, table_id, key, source, source_id, writable, locked, handle)
select $1, $2, {key}, {row}."$source", {row}."$id", $3, $3,
    case when not $4 then {row}."$id" end
from {selected} as {row}
where not exists (
    select from geobridge.checkout_feature as known
    where known.checkout = $1 and known.table_id = $2 and known.key = {key})
