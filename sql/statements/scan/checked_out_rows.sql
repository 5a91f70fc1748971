-- What follows `from` to give a table's writable or read-only rows in a check-out.
geobridge.checkout_feature as feature
join {rows} as {row} on {has_feature_key}
where feature.checkout = {checkout} and feature.table_id = {table_id}
    and feature.writable = {writable} and {is_of_rule}
