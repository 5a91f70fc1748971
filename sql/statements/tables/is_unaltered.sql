-- Whether the table still has the oid $1, the columns $2 of the types $3, and row security only if
-- $4. Naming it keeps others from altering it until the transaction ends.
select {name}::regclass = $1::regclass
    and array_remove(geobridge.column_names($1), null) = $2
    and array_remove(geobridge.column_types($1), 'dropped') = $3
    and row_security_active($1) = $4
    and not exists (select from {table} where false)
