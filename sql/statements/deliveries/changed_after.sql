-- Whether the tables $2 may be otherwise than delivery $1 left them.
select finished_at <= pruned_until
    or exists (
        select from unnest($2::integer[]) as managed (id)
        where finished_at < (
            select changed_at from geobridge.history
            where table_id = managed.id order by history.id desc limit 1))
    -- A table has been dropped.
    or exists (
        select from geobridge.managed_table
        where home = schema_name and managed_since <= finished_at and id <> all ($2))
from geobridge.delivery, geobridge.installation
where delivery.id = $1
