-- Gives the features $2 of check-out $1 their handles.
update geobridge.checkout_feature as feature set handle = named.handle
from json_populate_recordset(null::geobridge.checkout_feature, $2) as named
where feature.checkout = $1 and (feature.table_id, feature.key) = (named.table_id, named.key)
