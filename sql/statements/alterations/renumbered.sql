-- What is remembered by column number of managed table $1, under the numbers of table $2.
select geobridge.key_numbers(managed, $2::oid) as key_numbers,
    geobridge.renumbered(known_columns, numbers) as known_columns,
    geobridge.renumbered(names, numbers) as names,
    geobridge.renumbered(types, numbers) as types
from geobridge.managed_table as managed
join geobridge.column_list as list on list.id = followed_list
cross join geobridge.renumbering(followed_list, $2::oid) as numbers
where managed.id = $1
