-- Every relation of schema $1, and then those with the oids $2, with what it demands of its rows,
-- as JSON.
select relname::text, json_build_object(
    'is_view', relkind in ('v', 'm', 'f'),
    'has_trigger', exists (
        select from pg_trigger
        -- Bits 1, 2 and 4: for each row, before, insert.
        where tgrelid = pg_class.oid and tgtype & 7 = 7 and not tgisinternal
    ),
    'unique', (
        select coalesce(json_agg(array(
            select attname from pg_attribute where attrelid = indrelid and attnum = any (indkey)
        )), '[]')
        from pg_index where indrelid = pg_class.oid and indisunique and indexprs is null
    ),
    'columns', (
        select coalesce(json_object_agg(attname, json_build_object(
            'sql_type', format_type(atttypid, atttypmod),
            'needs_value', (attnotnull or typnotnull)
                and not atthasdef and attidentity = '' and typdefault is null,
            'is_generated', attgenerated <> '',
            'longest', case when base in ('varchar'::regtype, 'bpchar'::regtype) and modifier >= 4
                then modifier - 4 end,
            'labels', array(
                select enumlabel from pg_enum where enumtypid = base order by enumsortorder
            )
        ) order by attnum), '{}')
        from pg_attribute
        join pg_type on pg_type.oid = atttypid
        cross join lateral (
            select case typtype when 'd' then typbasetype else atttypid end as base,
                case typtype when 'd' then typtypmod else atttypmod end as modifier
        ) as under_domain
        where attrelid = pg_class.oid and attnum > 0 and not attisdropped
    )
)::text
from pg_class join pg_namespace on pg_namespace.oid = relnamespace
where nspname = $1 or pg_class.oid = any ($2)
order by pg_class.oid = any ($2)
