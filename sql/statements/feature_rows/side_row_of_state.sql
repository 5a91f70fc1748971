-- What follows `left join` to bring in the side table's row from a state in the history.
jsonb_populate_record(null::geobridge.kept, nullif({state}->'$kept', 'null')) as side on true
