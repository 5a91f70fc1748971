-- The tables of schema $1, or only the one named $2: one row per column.
-- Each session prepares it, since planning takes longer than applying a small file.
prepare geobridge_catalog (name, name) as
with tables as materialized (
    select pg_class.oid, relname::text, reltuples,
        (select description from pg_description
            where objoid = pg_class.oid and classoid = 'pg_class'::regclass and objsubid = 0)
            as comment,
        geobridge.table_id(pg_class.oid) as table_id,
        (select conkey from pg_constraint where conrelid = pg_class.oid and contype = 'p')
            as primary_key,
        array(select confrelid::bigint from pg_constraint
            where conrelid = pg_class.oid and contype = 'f') as parents,
        exists (select from pg_constraint where confrelid = pg_class.oid) as is_parent,
        array(select indkey[0] from pg_index where indrelid = pg_class.oid and indpred is null)
            as indexed
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    where nspname = $1 and ($2::name is null or relname = $2)
        and relkind in ('r', 'p') and not relispartition
        -- An extension's own tables, such as spatial_ref_sys, are nobody's data.
        and not exists (select from pg_depend
            where classid = 'pg_class'::regclass and objid = pg_class.oid and deptype = 'e')
), keyed as materialized (
    select tables.*, coalesce(geobridge.key_columns(table_id), '{}') as key_columns,
        (select created_by from geobridge.managed_table where id = table_id) as created_by
    from tables
)
select
    -- Of the table.
    keyed.oid::bigint, relname, reltuples::bigint, created_by, comment, table_id, key_columns,
    parents, is_parent,
    -- Of the column.
    attname::text,
    (select description from pg_description
        where objoid = keyed.oid and classoid = 'pg_class'::regclass and objsubid = attnum)
        as column_comment,
    array_position(primary_key, attnum) as key_place,
    attnum = any (indexed) as is_indexed,
    case when attidentity <> ''
        then format('nextval(%L)', pg_get_serial_sequence(keyed.oid::regclass::text, attname))
        else (select pg_get_expr(adbin, adrelid) from pg_attrdef
            where adrelid = keyed.oid and adnum = attnum)
    end as default_sql,
    attgenerated <> '' or attidentity = 'a' as is_read_only,
    attgenerated <> '' as is_generated,
    attnotnull,
    -- Of its type. For a domain, that is the type beneath it.
    coalesce(element.typname, base.typname)::text as type_name,
    element.oid is not null as is_array,
    format_type(base.oid, modifier) as sql_type,
    format_type(base.oid, -1) as unlimited_type,
    own.typtype = 'd' as is_domain,
    modifier,
    case when base.typname in ('geometry', 'geography') and modifier >= 0
        then postgis_typmod_type(modifier) end as geometry_type,
    case when base.typname in ('geometry', 'geography') and modifier >= 0
        then postgis_typmod_srid(modifier) end as srid
from keyed
join pg_attribute on attrelid = keyed.oid and attnum > 0 and not attisdropped
join pg_type as own on own.oid = atttypid
join pg_type as base on base.oid = case own.typtype when 'd' then own.typbasetype else own.oid end
left join pg_type as element on element.oid = base.typelem and base.typcategory = 'A'
cross join lateral (
    select case own.typtype when 'd' then own.typtypmod else atttypmod end as modifier
) as modifiers
order by relname, attnum
