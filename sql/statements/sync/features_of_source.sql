-- What follows `from` to give the features that a source's files brought under these rules, and not
-- those that people added.
{rows} as stored
where stored."$source" = {source} and stored."$known" and {is_of_rules}
    and not exists (
        select from geobridge.local_row as drawn
        where drawn.table_id = {table_id} and drawn.source_id = stored."$id")
