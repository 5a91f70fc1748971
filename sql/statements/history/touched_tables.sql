-- The tables that delivery $1 changed, and whether it created them.
select id, coalesce(created_by = $1, false), relation from geobridge.managed_table
where created_by = $1
    or id in (select table_id from geobridge.history where delivery = $1)
    or id in (select table_id from geobridge.earlier_version where delivery = $1)
order by id
