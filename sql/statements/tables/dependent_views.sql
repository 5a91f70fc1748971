-- The views that use the columns $2 of the relation $1, or any column if $2 is null.
select distinct ev_class::regclass::text
from pg_depend
join pg_rewrite on pg_rewrite.oid = objid and classid = 'pg_rewrite'::regclass
left join pg_attribute on attrelid = refobjid and attnum = refobjsubid
where refobjid = to_regclass($1) and ev_class <> refobjid
    and ($2::text[] is null or attname = any ($2))
order by 1
