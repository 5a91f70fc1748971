-- The delivery that applied the bytes $1 to schema $2 and source $3, under the terms $5 or before
-- terms were noted. It does not count if it was undone, or if all of the schema's tables, $4, are
-- newer: then the schema was dropped since.
select max(id) from geobridge.delivery
where sha256 = $1 and schema_name = $2 and source = $3 and status = 'applied' and undone_by is null
    and coalesce(terms = $5, true)
    and (
        exists (
            select from geobridge.managed_table as managed
            where managed.id = any ($4) and managed.managed_since <= finished_at
        )
        or not exists (select from json_array_elements(receipt->'tables')) and cardinality($4) = 0
    )
