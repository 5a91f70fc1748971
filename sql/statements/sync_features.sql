-- What follows `from` to give the features that a source's files brought, and not those that people added.
{rows} as t
where t."$source" = {source} and t."$known"
    and not exists (select from geobridge.local_row as l where l.table_id = {table_id} and l.source_id = t."$id")
