-- The system of the latest file in format $2 that was imported into schema $1.
select (receipt->>'srid')::integer from geobridge.delivery
where schema_name = $1 and format = $2 and kind = 'import' and status = 'applied'
    and undone_by is null and receipt->>'srid' <> '0'
order by id desc limit 1
