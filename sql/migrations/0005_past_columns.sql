-- Reads past states as rows of the table as it is now, whatever has happened to its columns.
--
-- Each state belongs to a column list, which has the names and types of its time by column number.
-- A column keeps its number through renames and changes of type, so the number leads to the present
-- column. Only a restored or replaced table has other numbers. There the columns are matched up
-- again by what else is known of them.

-- By number, each column's type in a form that depends on no oid and no search path.
create function geobridge.column_types(target regclass) returns text[]
language plpgsql stable as $$
begin
    return (
        select array_agg(case when attisdropped then 'dropped'
            else (select typname from pg_type where oid = atttypid) || '/' || atttypmod end
            order by attnum)
        from pg_attribute where attrelid = target and attnum > 0);
end $$;

-- The number of the table's present column list, which is entered if it is new.
create or replace function geobridge.note_columns(of_table integer, target regclass) returns integer
language plpgsql as $$
declare
    present_names constant text[] := geobridge.column_names(target);
    present_types constant text[] := geobridge.column_types(target);
    list geobridge.column_list;
begin
    select * into list from geobridge.column_list
    where table_id = of_table order by id desc limit 1;
    if list.relation_oid = target and list.names = present_names and list.types = present_types then
        return list.id;
    end if;
    insert into geobridge.column_list (table_id, relation_oid, names, types, comments)
    select of_table, target, present_names, present_types,
        array_agg(col_description(target, n) order by n)
    from generate_subscripts(present_names, 1) as n
    returning * into list;
    return list.id;
end $$;

-- For a list of another table than this one: by the list's numbers, those of the columns here.
create function geobridge.match_columns(list geobridge.column_list, target regclass)
returns smallint[] language plpgsql stable as $$
declare
    numbers smallint[] := array_fill(null::smallint, array[cardinality(list.names)]);
    pair record;
begin
    for pair in
        with past as (
            select *, row_number() over (order by n) as place,
                count(*) over (partition by comment) = 1 as has_own_comment,
                type like 'geometry/%'
                    and count(*) filter (where type like 'geometry/%') over () = 1 as is_the_shape
            from unnest(list.names, list.types, list.comments)
                with ordinality as columns (name, type, comment, n)
            where name is not null
        ), present as (
            select *, count(*) over (partition by comment) = 1 as has_own_comment,
                type like 'geometry/%'
                    and count(*) filter (where type like 'geometry/%') over () = 1 as is_the_shape
            from unnest(geobridge.column_names(target), geobridge.column_types(target))
                    with ordinality as columns (name, type, n),
                col_description(target, n::integer) as comment
            where name is not null
        ), dump as (
            -- A restore of the database keeps the columns in order, and closes the gaps. Their
            -- places tell nothing if one had been dropped since the list, and moved others up.
            select (select relation from geobridge.managed_table where id = list.table_id) = target
                and (select count(*) from past) <= cardinality(geobridge.column_names(target))
                and not exists (
                    select from past join present using (name) where present.n < past.place)
                as keeps_places
        )
        select past.n as past_number, present.n::smallint as present_number
        from past, present, dump, lateral (
            select case
                when past.comment = present.comment
                    and past.has_own_comment and present.has_own_comment then 1
                when keeps_places and past.place = present.n
                    and past.comment is not distinct from present.comment
                    and (past.type = present.type or past.name = present.name) then 2
                when past.name = present.name then 3
                when lower(past.name) = lower(present.name) then 4
                -- What ogr2ogr makes of the names on the way through a shapefile or GeoJSON.
                when present.name in ('ogc_' || past.name, left(past.name, 10)) then 5
                when past.is_the_shape and present.is_the_shape then 6
            end
        ) as evidence (rank)
        where rank is not null
        order by rank, past.n
    loop
        if numbers[pair.past_number] is null
            and array_position(numbers, pair.present_number) is null
        then
            numbers[pair.past_number] := pair.present_number;
        end if;
    end loop;
    return numbers;
end $$;

-- By a list's numbers, those that its columns have in the table. Null if they are the same.
create function geobridge.renumbering(list_id integer, target regclass) returns smallint[]
language plpgsql stable as $$
declare
    latest geobridge.column_list;
begin
    -- The latest list with the same numbers is the most like the table. A restored table may get
    -- its old oid by chance, but it never has a dropped column's gap.
    select later.* into latest
    from geobridge.column_list as list
    join geobridge.column_list as later using (table_id, relation_oid)
    where list.id = list_id and later.id >= list.id and (relation_oid <> target or exists (
        select from generate_subscripts(later.names, 1) as n
        left join pg_attribute on attrelid = target and attnum = n
        where attnum is null or later.types[n] = 'dropped' and not attisdropped))
    order by later.id desc limit 1;
    if not found then
        return null;
    end if;
    return geobridge.match_columns(latest, target);
end $$;

-- An array by column number, under the new numbers that geobridge.renumbering gave.
create function geobridge.renumbered(items text[], numbers smallint[]) returns text[]
language sql immutable as $$
    select case when numbers is null then items else array(
        select items[array_position(numbers, n::smallint)]
        from generate_series(1, (select max(number) from unnest(numbers) as number)) as n
        order by n
    ) end
$$;

-- The numbers that the key's columns have in the table. If one was dropped, a column with its name
-- stands in for it. Where there is none, the number is null.
create function geobridge.key_numbers(managed geobridge.managed_table, target regclass)
returns smallint[] language sql stable as $$
    select array_agg((
        select attnum
        from pg_attribute, lateral (
            select attnum = case when numbers is null then key.number else numbers[key.number] end
        ) as tracking (is_same)
        where attrelid = target and attnum > 0 and not attisdropped
            and (is_same or attname in (key.name, managed.known_columns[key.number]))
        order by is_same desc nulls last limit 1
    ) order by key.n)
    from geobridge.renumbering(managed.followed_list, target) as numbers,
        unnest(managed.key_names, managed.key_numbers) with ordinality as key (name, number, n)
$$;

-- The present names of the key's columns, with a null for one that has been dropped.
create or replace function geobridge.key_columns(table_id integer) returns text[]
language plpgsql stable as $$
declare
    managed geobridge.managed_table;
    numbers smallint[];
begin
    select * into managed from geobridge.managed_table where id = table_id;
    numbers := geobridge.renumbering(managed.followed_list, managed.relation);
    return (
        select array_agg(attname::text order by n)
        from unnest(managed.key_numbers) with ordinality as key (number, n)
        left join pg_attribute on attrelid = managed.relation and not attisdropped
            and attnum = case when numbers is null then number else numbers[number] end);
end $$;

-- SQL for a column of the row t as a state holds it. PostGIS's own JSON would round coordinates and
-- refuse arcs, other extensions cannot read theirs back, and a time would depend on the session's
-- zone.
create function geobridge.field_sql(name text, column_type oid) returns text
language plpgsql stable as $$
declare
    base pg_type;
begin
    -- Beneath any domains and arrays.
    loop
        select * into base from pg_type where oid = column_type;
        column_type := case when base.typtype = 'd' then base.typbasetype
            when base.typcategory = 'A' and base.typnamespace <> 'pg_catalog'::regnamespace
            then base.typelem end;
        exit when column_type is null;
    end loop;
    return format(case
        when base.typtype = 'b' and base.typnamespace <> 'pg_catalog'::regnamespace
            then 't.%I::text'
        when base.typname = 'timestamptz' then
            '(t.%1$I at time zone ''UTC'')::text'
            ' || case when isfinite(t.%1$I) then '' UTC'' else '''' end'
        else 't.%I' end, name);
end $$;

-- SQL for a virtual generated column of the row t. A trigger's rows do not have its value.
create function geobridge.virtual_field_sql(target regclass, number smallint) returns text
language sql stable as $$
    select format('(select (%s)::%s from (select %s) as stored)',
        pg_get_expr(adbin, adrelid), format_type(atttypid, atttypmod), (
            select string_agg(format('t.%I', attname), ', ') from pg_attribute
            where attrelid = target and attnum > 0 and not attisdropped and attgenerated <> 'v'))
    from pg_attrdef join pg_attribute on attrelid = adrelid and attnum = adnum
    where adrelid = target and adnum = number
$$;

-- SQL for the state of the row t.
create or replace function geobridge.state_sql(table_id integer) returns text
language plpgsql stable as $$
declare
    managed geobridge.managed_table;
    fields text;
begin
    select * into managed from geobridge.managed_table where id = table_id;
    select string_agg(format('%s as %I', case
        when attgenerated = 'v' then geobridge.virtual_field_sql(attrelid, attnum)
        else geobridge.field_sql(attname, atttypid) end, attname), ', ' order by attnum)
    into fields
    from pg_attribute where attrelid = managed.relation and attnum > 0 and not attisdropped;
    if not managed.owned then
        fields := fields || format(
            ', (select jsonb_build_object('
            '    ''source'', k.source, ''source_id'', k.source_id, ''detail'', k.detail)'
            ' from geobridge.kept as k where k.table_id = %s and k.key = %s) as "$kept"',
            table_id, geobridge.key_sql(table_id));
    end if;
    return format('(select to_jsonb(state.*) from (select %s) as state)', fields);
end $$;

-- Each column of each of a table's lists, with the number that it has now, or null.
create function geobridge.past_columns(of_table integer)
returns table (list integer, name text, type text, relation regclass, number smallint)
language sql stable as $$
    select list.id, past.name, past.type, managed.relation, attnum
    from geobridge.managed_table as managed
    join geobridge.column_list as list on list.table_id = managed.id
    cross join geobridge.renumbering(list.id, managed.relation) as numbers
    cross join lateral (
        select name, type, case when numbers is null then n else numbers[n] end
        from unnest(list.names, list.types) with ordinality as columns (name, type, n)
        union all
        select unnest(list.dropped), null, null
    ) as past (name, type, number)
    left join pg_attribute
        on attrelid = managed.relation and attnum = past.number and not attisdropped
    where managed.id = of_table and past.name is not null
$$;

-- By list, the names that have changed, each with the new one or null.
create or replace function geobridge.renames(of_table integer) returns jsonb
language sql stable as $$
    select jsonb_object_agg(list, names) from (
        select list, jsonb_object_agg(name, attname) as names
        from geobridge.past_columns(of_table)
        left join pg_attribute on attrelid = relation and attnum = number
        where name is distinct from attname::text
        group by list
    ) as changed
$$;

-- Any one geometry of a column.
create function geobridge.some_geometry(target regclass, name text) returns text
language plpgsql stable as $$
declare
    sample text;
begin
    execute format('select %1$I::text from %2$s where %1$I is not null limit 1', name, target)
        into sample;
    return sample;
end $$;

-- By list and present name, the columns that have another type now, each with what it takes to
-- convert a value.
create function geobridge.retypes(of_table integer) returns jsonb language sql stable as $$
    select jsonb_object_agg(list, columns) from (
        select list, jsonb_object_agg(attname, jsonb_build_object(
            'from', split_part(past.type, '/', 1),
            'to', format_type(atttypid, atttypmod),
            'to_unlimited', format_type(base.oid, -1),
            'to_array', base.typcategory = 'A',
            'modifier', greatest(atttypmod, own.typtypmod),
            'field', geobridge.field_sql('value', atttypid),
            'is_geometry', is_geometry,
            'sample', case when is_geometry then geobridge.some_geometry(relation, attname) end
        )) as columns
        from geobridge.past_columns(of_table) as past
        join pg_attribute on attrelid = relation and attnum = number
        join pg_type as own on own.oid = atttypid
        join pg_type as base on base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
        cross join lateral (select base.typname in ('geometry', 'geography')) as sort (is_geometry)
        where past.type is distinct from own.typname || '/' || atttypmod
        group by list
    ) as changed
$$;

-- A geometry in the system, dimensions and type of a column with this modifier.
create function geobridge.fitted_geometry(shape geometry, modifier integer, sample geometry)
returns geometry language plpgsql stable as $$
declare
    type constant text := postgis_typmod_type(modifier);
    srid constant integer := postgis_typmod_srid(modifier);
    relabelled constant geometry := st_setsrid(shape, srid);
begin
    if modifier < 0 then
        return shape;
    end if;
    -- The column was either reprojected or given another SRID. Where its rows are now tells which.
    if 0 in (srid, st_srid(shape)) then
        shape := relabelled;
    else
        shape := st_transform(shape, srid);
        if relabelled <#> sample < shape <#> sample then
            shape := relabelled;
        end if;
    end if;
    shape := case
        when type like '%ZM' then st_force4d(shape)
        when type like '%Z' then st_force3d(shape)
        when type like '%M' then st_force3dm(shape)
        else st_force2d(shape) end;
    if type like 'Geometry%' then
        return shape;
    elsif type like 'Multi%' then
        shape := st_multi(shape);
    elsif st_geometrytype(shape) like 'ST_Multi%' and st_numgeometries(shape) = 1 then
        shape := st_geometryn(shape, 1);
    end if;
    return case when type ~ 'Curve|Surface' then st_forcecurve(shape)
        when type like 'Circular%' then shape else st_curvetoline(shape) end;
end $$;

-- One of the ways in which a past value may give one of its column's present type. Nothing records
-- the expression that converted the table, so these are the usual ones.
create function geobridge.candidate_value(way integer, value jsonb, change jsonb) returns jsonb
language plpgsql stable as $$
declare
    is_list constant boolean := jsonb_typeof(value) = 'array' and change->>'from' not like 'json%';
    to_array constant boolean := change->'to_array';
    candidate jsonb;
begin
    if (change->'is_geometry')::boolean then
        return case way when 1 then to_jsonb(geobridge.fitted_geometry(
            (value #>> '{}')::geometry, (change->>'modifier')::integer,
            (change->>'sample')::geometry)::text) end;
    end if;
    case way
    when 1 then
        return case
            when to_array and jsonb_typeof(value) <> 'array' then jsonb_build_array(value)
            when is_list and not to_array and jsonb_array_length(value) <= 1
                then coalesce(value->0, 'null') end;
    when 2 then
        -- A cast as `alter table` makes it, but without the length, to which it would cut a text.
        execute format(
            'select to_jsonb(t.value::%s) from jsonb_to_record($1) as t (value pg_catalog.%I)',
            change->>'to_unlimited', coalesce(change->>'from', 'unknown'))
            into candidate using jsonb_build_object('value', value);
        return candidate;
    when 3 then
        return value;
    else
        return case
            when btrim(value #>> '{}') = '' then 'null'
            when jsonb_typeof(value) = 'string' then to_jsonb(replace(value #>> '{}', ',', '.'))
            -- An hstore, as version 1 of the history has it.
            when jsonb_typeof(value) = 'object' then to_jsonb((
                select coalesce(string_agg(format('%s=>%s', to_jsonb(key), pair.value), ','), '')
                from jsonb_each(value) as pair)) end;
    end case;
end $$;

-- A past value as its column would hold it now, or SQL's null if it cannot.
create function geobridge.converted_value(value jsonb, change jsonb) returns jsonb
language plpgsql stable set datestyle = 'ISO, YMD' as $$
declare
    candidate jsonb;
begin
    for way in 1 .. 4 loop
        begin
            candidate := geobridge.candidate_value(way, value, change);
            continue when candidate is null;
            execute format('select to_jsonb(%s) from jsonb_to_record($1) as t (value %s)',
                change->>'field', change->>'to')
                into candidate using jsonb_build_object('value', candidate);
            return coalesce(candidate, 'null');
        exception
            when data_exception or integrity_constraint_violation or internal_error
                or syntax_error_or_access_rule_violation or feature_not_supported
            then continue;
        end;
    end loop;
    return null;
end $$;

-- A state with the types that geobridge.retypes gave for its list. A value that its column can no
-- longer hold is null, and stands under "$unfit".
create function geobridge.converted(state jsonb, retypes jsonb) returns jsonb
language plpgsql stable strict as $$
declare
    name text;
    value jsonb;
begin
    for name in select jsonb_object_keys(retypes) loop
        continue when coalesce(state->name, 'null') = 'null';
        value := geobridge.converted_value(state->name, retypes->name);
        if value is null then
            state := state || jsonb_build_object('$unfit',
                coalesce(state->'$unfit', '{}') || jsonb_build_object(name, state->name));
        end if;
        state := state || jsonb_build_object(name, value);
    end loop;
    return state;
end $$;

-- A table's history, with its states under the names and types that the columns have now.
create or replace function geobridge.entries(of_table integer) returns setof geobridge.history
language sql stable as $$
    select table_id, id, key,
        coalesce(
            geobridge.converted(state, (select geobridge.retypes(of_table))->column_list::text),
            state),
        changed_at, changed_by, delivery, xid, column_list, depth
    from geobridge.history, lateral (
        select coalesce(
            geobridge.renamed(old, (select geobridge.renames(of_table))->column_list::text), old)
    ) as renamed (state)
    where table_id = of_table
$$;

-- Whoever reads the history may not have PostGIS on their search path.
do $$
declare
    postgis constant regnamespace :=
        (select extnamespace from pg_extension where extname = 'postgis');
begin
    execute format(
        'alter function geobridge.candidate_value set search_path = pg_catalog, %1$s, pg_temp;'
        'alter function geobridge.retypes set search_path = pg_catalog, pg_temp', postgis);
end $$;
