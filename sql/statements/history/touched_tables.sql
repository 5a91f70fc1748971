-- The tables that delivery $1 changed, whether it created them, and whether their history has had a
-- gap since.
select id, coalesce(created_by = $1, false) as is_created,
    coalesce(whole_since > (select finished_at from geobridge.delivery where id = $1), false)
        as has_gap
from geobridge.managed_table
where created_by = $1
    or id in (select table_id from geobridge.history where delivery = $1)
    or id in (select table_id from geobridge.earlier_version where delivery = $1)
order by id
