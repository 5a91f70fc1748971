-- Whether this role owns table $1, and the first of its parts that it can give no triggers.
select pg_has_role(relowner, 'usage') as is_owner,
    (select min(part::text) from geobridge.parts($1::oid) as part
        where not has_table_privilege(part, 'trigger')) as without_right,
    (select min(part::text) from geobridge.parts($1::oid) as part
        join pg_foreign_table on ftrelid = part) as foreign_part
from pg_class where oid = $1::oid
