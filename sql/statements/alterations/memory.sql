-- What is remembered of the managed tables that belong to schema $1, or are in it.
-- Each session prepares it, as it does the query of the catalogue.
prepare geobridge_memory (name) as
select managed.id, pg_class.oid, home, known_as, last_schema, last_name, former_names, owned,
    created_by, key_names, key_numbers, known_columns, list.names, list.types,
    (select json_agg(names) from geobridge.column_list
        where table_id = managed.id and id <> followed_list) as other_lists,
    trigger_stamps = geobridge.trigger_stamps(pg_class.oid) as has_same_triggers,
    array(select tgname::text from pg_trigger
        where tgrelid = pg_class.oid and tgenabled in ('O', 'A')) as triggers
from geobridge.managed_table as managed
join geobridge.column_list as list on list.id = followed_list
left join lateral (
    select oid, relnamespace from pg_class where oid = relation and relkind in ('r', 'p') offset 0
) as pg_class on true
where last_name is not null and ((select $1) in (home, last_schema)
    or relnamespace = (select oid from pg_namespace where nspname = (select $1)))
order by home <> $1, managed.id
