-- The foreign keys that change rows by themselves when one of table $1 is deleted, or gets other
-- values in the columns that they refer to.
select conrelid as child_oid, conrelid::regclass::text as child,
    confdeltype in ('c', 'n', 'd') as follows_deletion,
    confupdtype in ('c', 'n', 'd') as follows_update,
    row_security_active(conrelid) as has_row_security,
    array(select attname::text from unnest(conkey) with ordinality as key (number, n)
        join pg_attribute on attrelid = conrelid and attnum = number order by n) as child_columns,
    array(select attname::text from unnest(confkey) with ordinality as key (number, n)
        join pg_attribute on attrelid = confrelid and attnum = number order by n) as parent_columns
from pg_constraint
where contype = 'f' and confrelid = $1::oid and conparentid = 0
    and (confdeltype in ('c', 'n', 'd') or confupdtype in ('c', 'n', 'd'))
order by 2
