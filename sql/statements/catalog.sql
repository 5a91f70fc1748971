-- The tables of schema $1, those with the oids $2, and the views of schema $1 with the names $3:
-- one row per column. It uses nothing of geobridge's or PostGIS's, which may not be there yet.
-- Each session prepares it, since planning takes longer than applying a small file. The parameters
-- stand in subqueries so that the server keeps its plan, and `offset 0` has it use an index.
prepare geobridge_catalog (name, oid[], name[]) as
with tables as materialized (
    select pg_class.oid, nspname::text, relname::text, reltuples,
        relkind not in ('r', 'p') as is_view,
        (select description from pg_description
            where objoid = pg_class.oid and classoid = 'pg_class'::regclass and objsubid = 0)
            as comment,
        (select conkey from pg_constraint where conrelid = pg_class.oid and contype = 'p')
            as primary_key,
        array(select confrelid from pg_constraint where conrelid = pg_class.oid and contype = 'f')
            as parents,
        pg_class.oid in (select confrelid from pg_constraint) as is_parent,
        array(select indkey[0] from pg_index where indrelid = pg_class.oid and indpred is null)
            as indexed,
        array(select array_to_string(indkey[:indnkeyatts - 1], ' ') from pg_index
            where indrelid = pg_class.oid and indisunique and indisvalid and indpred is null)
            as unique_keys,
        exists (select from pg_trigger
            where tgrelid = pg_class.oid and not tgisinternal and tgname !~ '^geobridge_')
            or relkind = 'p' as may_have_triggers,
        relpersistence <> 'p' as is_unlogged,
        relrowsecurity and row_security_active(pg_class.oid) as has_row_security,
        -- A policy that admits every row hides none.
        case when relrowsecurity then row_security_active(pg_class.oid) and (
            select bool_and(polpermissive)
                and bool_or(polcmd = '*' and pg_get_expr(polqual, polrelid) = 'true')
            from pg_policy where polrelid = pg_class.oid and exists (
                select from unnest(polroles) as role
                where case role when 0 then true else pg_has_role(role, 'usage') end)
        ) is not true else false end as hides_rows,
        (select min(inhparent::regclass::text) from pg_inherits where inhrelid = pg_class.oid)
            as inherits_from,
        case when relhassubclass and relkind = 'r' then (
            select min(inhrelid::regclass::text) from pg_inherits where inhparent = pg_class.oid
        ) end as inherited_by
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    where pg_class.oid = any ((select $2) || array(
            select oid from pg_class
            where relnamespace = (select oid from pg_namespace where nspname = (select $1))
                and (relkind in ('r', 'p') and not relispartition
                    or relkind in ('v', 'm', 'f') and relname = any ((select $3)::name[]))))
        -- An extension's own tables, such as spatial_ref_sys, are nobody's data.
        and not exists (select from pg_depend
            where classid = 'pg_class'::regclass and objid = pg_class.oid and deptype = 'e')
)
select tables.oid, nspname, relname, reltuples::bigint, is_view, comment, primary_key, parents,
    is_parent, unique_keys, may_have_triggers, is_unlogged, has_row_security, hides_rows,
    inherits_from, inherited_by,
    -- Of the column.
    attnum, attname::text,
    (select description from pg_description
        where objoid = tables.oid and classoid = 'pg_class'::regclass and objsubid = attnum)
        as column_comment,
    attnum = any (indexed) as is_indexed,
    case
        when attidentity <> ''
            then format('nextval(%L)', pg_get_serial_sequence(tables.oid::regclass::text, attname))
        when atthasdef then (select pg_get_expr(adbin, adrelid) from pg_attrdef
            where adrelid = tables.oid and adnum = attnum)
        else pg_get_expr(own.typdefaultbin, 0)
    end as default_sql,
    attgenerated <> '' or attidentity = 'a' as is_read_only,
    attgenerated <> '' as is_generated,
    case when attcollation <> 0 then attcollation::regcollation::text end as collation,
    -- Of its type, first as geobridge.column_types has it. For a domain, the rest is of the type
    -- beneath it.
    own.typname || '/' || atttypmod as noted_type,
    coalesce(element.typname, base.typname)::text as type_name,
    element.oid is not null as is_array,
    format_type(base.oid, modifier) as sql_type,
    format_type(base.oid, -1) as unlimited_type,
    own.typtype = 'd' as is_domain,
    modifier
from tables
cross join lateral (
    select * from pg_attribute where attrelid = tables.oid and attnum > 0 and not attisdropped
    offset 0
) as columns
join pg_type as own on own.oid = atttypid
cross join lateral (
    select case when own.typtype <> 'd' then array[own.oid::bigint, atttypmod] else (
        with recursive domains as (
            select own.typbasetype, own.typtypmod, 1 as depth
            union all
            select pg_type.typbasetype, pg_type.typtypmod, depth + 1
            from domains join pg_type on pg_type.oid = domains.typbasetype and typtype = 'd'
        )
        select array[typbasetype::bigint, typtypmod] from domains order by depth desc limit 1
    ) end
    offset 0
) as beneath (type_and_modifier)
cross join lateral (select type_and_modifier[2]::integer as modifier) as modifiers
join pg_type as base on base.oid = type_and_modifier[1]::oid
left join pg_type as element on element.oid = base.typelem and base.typcategory = 'A'
order by relname, tables.oid, attnum
