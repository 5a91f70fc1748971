-- The schemas of the tables that delivery $1 changed.
select distinct nspname::text
from ({touched_tables}) as touched
join pg_class on pg_class.oid = relation
join pg_namespace on pg_namespace.oid = relnamespace
order by 1
