-- The table that column $2 of table $1 refers to.
select relname::text, pg_class.oid
from pg_constraint
join pg_attribute on attrelid = conrelid and conkey = array[attnum]
join pg_class on pg_class.oid = confrelid
where contype = 'f' and conrelid = $1::text::regclass and attname::text = $2
order by 1 limit 1
