-- Adds rows of table $2 to check-out $1. $3 says whether they are writable. Each has its
-- `source_id` as its handle, unless $4 says that it has key columns.
insert into geobridge.checkout_feature
    (checkout, table_id, key, source, source_id, writable, locked, handle)
select $1, $2, {key}, {row}."$source", {row}."$id", $3, $3,
    case when not $4 then {row}."$id" end
from {selected} as {row}
{unless_present}
