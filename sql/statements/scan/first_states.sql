-- What follows `from` to give a table's writable or read-only rows in a check-out, in the states
-- that are stored with it.
geobridge.checkout_feature as feature
cross join lateral {row_of_state} as {row}
where feature.checkout = {checkout} and feature.table_id = {table_id} and not feature.added
    and feature.writable = {writable} and {is_of_rule}
