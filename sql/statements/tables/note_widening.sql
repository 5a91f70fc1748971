-- Notes that the states of table $1 in which column number $2 had the type $3 have its present one.
update geobridge.column_list set types[$2] = (
    select (geobridge.column_types(relation))[$2] from geobridge.managed_table where id = $1)
where table_id = $1 and types[$2] = $3
