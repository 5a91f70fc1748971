-- A selected row of table $2 that a check-out other than $1 has locked.
select t."$id", c.name, c.holder from {selected} as t
join geobridge.checkout_feature as f on f.table_id = $2 and f.key = {key} and f.locked
join geobridge.checkout as c on c.id = f.checkout and c.id <> $1
limit 1
