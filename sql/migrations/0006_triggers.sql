-- The triggers of a managed table: those that record its changes, and those that give a new row
-- its identifier. They run with their owner's rights, so that people who may edit the table need
-- none on this schema.
--
-- A trigger comes along when its table is dumped, restored or detached. It then finds itself on a
-- table that geobridge does not know, and lets every edit pass.

-- A table and its partitions.
create function geobridge.parts(target regclass) returns setof regclass language sql stable as $$
    select target union select relid from pg_partition_tree(target)
$$;

-- A text that changes if a part's recording triggers are ever disabled or replaced. It is null
-- while one of them is missing.
create function geobridge.trigger_stamp(part regclass) returns text language plpgsql stable as $$
begin
    return (
        select part::oid || ' ' || string_agg(xmin::text, ' ' order by tgname) from pg_trigger
        where tgrelid = part and tgenabled in ('O', 'A') and tgname in (
            'geobridge_insert', 'geobridge_update', 'geobridge_delete', 'geobridge_truncate')
        having count(*) = 4);
end $$;

create function geobridge.trigger_stamps(target regclass) returns text[]
language plpgsql stable as $$
begin
    return array(select geobridge.trigger_stamp(part) from geobridge.parts(target) as part
        order by part::oid);
end $$;

create or replace function geobridge.record_changes() returns trigger
language plpgsql security definer
set search_path = pg_catalog, pg_temp set jit = off
set datestyle = 'ISO, YMD' set intervalstyle = postgres set bytea_output = hex
set extra_float_digits = 3 as $$
declare
    of_table constant integer := tg_argv[0];
    -- `truncate` fires the trigger of each partition, so each records its own rows.
    old_rows constant text :=
        case tg_op when 'TRUNCATE' then 'only ' || tg_relid::regclass else 'old_rows' end;
    managed geobridge.managed_table;
    key_names text[];
    key_sql text;
    old_keys text;
    new_keys text;
    entries text;
    held record;
begin
    select * into managed from geobridge.managed_table where id = of_table;
    if managed.relation is distinct from tg_relid then
        if not exists (select from pg_partition_ancestors(tg_relid) where relid = managed.relation)
        then
            return null;
        end if;
    end if;
    key_names := geobridge.key_columns(of_table);
    if array_position(key_names, null) is not null then
        -- No entry can name its feature. The next job finds the key gone, and notes the gap.
        return null;
    end if;
    key_sql := geobridge.key_sql(key_names);
    old_keys := format('select %s from %s as t', key_sql, old_rows);
    new_keys := format('select %s from new_rows as t', key_sql);

    if tg_op <> 'INSERT'
        and exists (select from geobridge.checkout_feature where table_id = of_table and locked)
    then
        execute format(
            'select f.source_id, c.name, c.holder from geobridge.checkout_feature as f'
            ' join geobridge.checkout as c on c.id = f.checkout where f.table_id = $1 and f.locked'
            ' and coalesce(c.expires_at > clock_timestamp(), true) and f.key in (%s) limit 1',
            old_keys) into held using of_table;
        if held.name is not null then
            raise object_in_use using message = format(
                'feature %s of table %s is locked by check-out %s, held by %s',
                held.source_id, tg_table_name, held.name, held.holder);
        end if;
    end if;

    -- This snapshot may be older than a lock. The unique index knows better, and fails the probe.
    if tg_op <> 'INSERT' and current_setting('transaction_isolation') <> 'read committed' then
        begin
            execute format(
                'insert into geobridge.checkout_feature'
                '    (checkout, table_id, key, source, source_id, writable, locked)'
                ' select 0, $1, key, '''', '''', true, true from (%s) as keys (key)'
                ' on conflict do nothing', old_keys) using of_table;
            raise foreign_key_violation;
        exception
            when foreign_key_violation then
                -- No lock is newer, and the probe is rolled back.
                null;
            when serialization_failure then
                raise serialization_failure using detail = sqlerrm, message = format(
                    'a feature of table %s may be locked by a check-out that is newer than this'
                    ' transaction', tg_table_name);
        end;
    end if;

    -- If the table's own triggers have changed these rows again, their entries are there already,
    -- and out of order. They go: this statement's entry has the state before, and the table has
    -- the state after.
    if tg_op in ('INSERT', 'UPDATE') and exists (
        select from geobridge.history
        where xid = pg_current_xact_id() and changed_at >= statement_timestamp() and depth > 1
            and table_id = of_table)
    then
        execute format(
            'with nested as ('
            '    select id, key, old from geobridge.history'
            '    where table_id = $1 and xid = pg_current_xact_id()'
            '        and changed_at >= statement_timestamp()'
            '        and depth > 1 and depth > pg_trigger_depth()),'
            ' first as ('
            '    select n.key, max(n.id) as id from nested as n'
            '    join new_rows as t on n.key = %s and n.old = %s group by 1)'
            ' delete from geobridge.history where table_id = $1 and id in ('
            '    select nested.id from nested join first using (key) where nested.id >= first.id)',
            key_sql, geobridge.state_sql(of_table)) using of_table;
    end if;

    if tg_op = 'INSERT' then
        entries := format('select key, null::jsonb from (%s) as keys (key)', new_keys);
    else
        entries := format('select %s, %s from %s as t',
            key_sql, geobridge.state_sql(of_table), old_rows);
    end if;
    if tg_op = 'UPDATE' then
        entries := format('%s union all select key, null from (%s except %s) as keys (key)',
            entries, new_keys, old_keys);
    end if;
    execute format(
        'insert into geobridge.history'
        '    (table_id, changed_at, changed_by, delivery, xid, column_list, depth, key, old)'
        ' select $1, $2, $3, $4, $5, $6, $7, entries.* from (%s) as entries', entries)
        using of_table, clock_timestamp(),
            coalesce(nullif(current_setting('role'), 'none'), session_user::text),
            (select max(id) from geobridge.delivery
                where xid = pg_current_xact_id() and status = 'open'),
            pg_current_xact_id(),
            case when tg_op <> 'INSERT' then geobridge.note_columns(of_table, managed.relation) end,
            pg_trigger_depth();

    if managed.owned or tg_op = 'INSERT' then
        return null;
    elsif tg_op = 'UPDATE' then
        -- A row whose key changed takes its side row along. The server adds each row's old and new
        -- version together, so their places pair them.
        execute format(
            'with moves as ('
            '    select before.key as old_key, after.key as new_key'
            '    from (select *, row_number() over () from (%s) as keys (key)) as before'
            '    join (select *, row_number() over () from (%s) as keys (key)) as after'
            '        using (row_number)'
            '    where before.key <> after.key),'
            ' moved as ('
            '    delete from geobridge.kept using moves where table_id = $1 and key = old_key'
            '    returning new_key, source, source_id, detail)'
            -- The order has all deleted before any is inserted, in case two rows swap their keys.
            ' insert into geobridge.kept select $1, * from moved order by new_key'
            ' on conflict do nothing', old_keys, new_keys) using of_table;
    else
        execute format('delete from geobridge.kept where table_id = $1 and key in (%s)', old_keys)
            using of_table;
    end if;
    return null;
end $$;

-- SQL for the key of the row t, given the names of its columns.
create function geobridge.key_sql(names text[]) returns text language plpgsql immutable as $$
begin
    return (
        select format('(array[%s] collate "C")',
            string_agg(format('t.%I::text collate "C"', name), ', ' order by n))
        from unnest(names) with ordinality as keys (name, n));
end $$;

create or replace function geobridge.key_sql(table_id integer) returns text
language plpgsql stable as $$
begin
    return geobridge.key_sql(geobridge.key_columns(table_id));
end $$;

-- The present name of the column that geobridge knows by this one, or null if there is none.
create function geobridge.present_name(managed geobridge.managed_table, target regclass, known text)
returns text language plpgsql stable as $$
declare
    known_columns constant text[] := geobridge.renumbered(
        managed.known_columns, geobridge.renumbering(managed.followed_list, target));
begin
    return (
        select attname from pg_attribute
        where attrelid = target and attnum > 0 and not attisdropped
            and known in (known_columns[attnum], attname)
        order by known_columns[attnum] = known desc nulls last limit 1);
end $$;

-- Whether a row of the table has the same values in these columns as this one.
create function geobridge.is_taken(target regclass, candidate anyelement, columns text[])
returns boolean language plpgsql as $$
declare
    is_taken boolean := false;
begin
    if array_position(columns, null) is null then
        execute format('select exists (select from %s as t where %s)', target, (
            select string_agg(format('t.%1$I = ($1).%1$I', name), ' and ')
            from unnest(columns) as name)) into is_taken using candidate;
    end if;
    return is_taken;
end $$;

-- The row with the next free number of a sequence in one column.
create function geobridge.with_free_number(
    target regclass, candidate anyelement, name text, numbers regclass)
returns anyelement language plpgsql as $$
begin
    loop
        candidate := jsonb_populate_record(candidate, jsonb_build_object(name, nextval(numbers)));
        exit when not geobridge.is_taken(target, candidate, array[name]);
    end loop;
    return candidate;
end $$;

create function geobridge.value_of(candidate anyelement, name text) returns jsonb
language plpgsql stable as $$
declare
    value jsonb;
begin
    execute format('select to_jsonb(($1).%I)', name) into value using candidate;
    return value;
end $$;

-- The row with an identifier that no sender knows, so that no sync deletes it.
create function geobridge.with_new_identifier(
    managed geobridge.managed_table, target regclass, candidate anyelement)
returns anyelement language plpgsql as $$
declare
    id_column constant text := geobridge.present_name(managed, target, 'source_id');
begin
    candidate := geobridge.with_free_number(target, candidate, id_column, 'geobridge.new_key');
    insert into geobridge.local_row
    select managed.id, geobridge.value_of(candidate, id_column) #>> '{}'
    where managed.id is not null
    on conflict do nothing;
    return candidate;
end $$;

-- The row trigger for a row without a source or an identifier.
create or replace function geobridge.fill_identity() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
    target constant regclass := coalesce(pg_partition_root(tg_relid), tg_relid);
    managed geobridge.managed_table;
    source_column text;
    id_column text;
begin
    select * into managed from geobridge.managed_table where id = tg_argv[0]::integer;
    source_column := geobridge.present_name(managed, target, 'source');
    id_column := geobridge.present_name(managed, target, 'source_id');
    if source_column is null or id_column is null then
        return new;
    end if;
    if geobridge.value_of(new, source_column) is null then
        new := jsonb_populate_record(new, jsonb_build_object(source_column, 'default'));
    end if;
    if geobridge.value_of(new, id_column) is null then
        new := geobridge.with_new_identifier(managed, target, new);
    end if;
    return new;
end $$;

-- Whether the running statement adds features from a GIS. QGIS's application name can be changed,
-- so the way in which it spells an insert counts too. A script that says `on conflict` means the
-- feature whose identifier it gives.
create function geobridge.is_gis_insert() returns boolean language plpgsql stable as $$
begin
    if not (
        current_setting('application_name')
            ilike any (select unnest(gis_applications) from geobridge.installation)
        or current_query() ~ '^INSERT INTO "[^"]+"[.]"[^"]+"[(]"')
    then
        return false;
    end if;
    return current_query() !~* '[[:<:]]on[[:space:]]+conflict[[:>:]]';
end $$;

-- The row trigger that makes a new feature of a copy. Splitting, duplicating and pasting all insert
-- a row with the keys of another.
create function geobridge.separate_copy() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
    target constant regclass := coalesce(pg_partition_root(tg_relid), tg_relid);
    managed geobridge.managed_table;
    key text[];
    id_column text;
    fid_column text;
    detail_column text;
begin
    if not geobridge.is_gis_insert() then
        return new;
    end if;
    select * into managed from geobridge.managed_table where id = tg_argv[0]::integer;
    if not found or not has_table_privilege(target, 'select') then
        return new;
    end if;
    key := array(
        select (geobridge.column_names(target))[number]
        from unnest(geobridge.key_numbers(managed, target)) as number);
    id_column := geobridge.present_name(managed, target, 'source_id');
    if managed.owned then
        fid_column := geobridge.present_name(managed, target, 'fid');
        detail_column := geobridge.present_name(managed, target, 'detail');
    end if;

    if geobridge.is_taken(target, new, array[fid_column]) then
        new := geobridge.with_free_number(
            target, new, fid_column, pg_get_serial_sequence(target::text, fid_column));
    end if;
    if id_column is not null and geobridge.is_taken(target, new, key) then
        new := geobridge.with_new_identifier(managed, target, new);
        -- In a table with a key of its own, the last part takes the identifier too.
        new := jsonb_populate_record(new,
            jsonb_build_object(key[cardinality(key)], geobridge.value_of(new, id_column)));
        -- A record's name must be unique in a file.
        if detail_column is not null and geobridge.value_of(new, detail_column) ? '$record' then
            new := jsonb_populate_record(new, jsonb_build_object(
                detail_column, geobridge.value_of(new, detail_column) - '$record'));
        end if;
    end if;
    return new;
end $$;
revoke all on function geobridge.separate_copy from public;

-- Gives a table that has geobridge's identifiers the triggers that see to them.
create function geobridge.add_identity_triggers(managed geobridge.managed_table) returns void
language plpgsql as $$
begin
    if managed.owned then
        execute format(
            'create or replace trigger geobridge_identity before insert or update on %s'
            ' for each row when (new.%I is null or new.%I is null)'
            ' execute function geobridge.fill_identity(%s)',
            managed.relation,
            geobridge.present_name(managed, managed.relation, 'source'),
            geobridge.present_name(managed, managed.relation, 'source_id'),
            managed.id);
    end if;
    if managed.owned or '{source,source_id}' = array(
        select managed.known_columns[number] from unnest(managed.key_numbers) as number)
    then
        -- The condition spares geobridge's own inserts a call for each row.
        execute format(
            'create or replace trigger geobridge_copy before insert on %s for each row'
            ' when (current_setting(''geobridge.session'', true) is distinct from ''on'')'
            ' execute function geobridge.separate_copy(%s)',
            managed.relation, managed.id);
    end if;
end $$;

-- Gives a table and each of its partitions their triggers. A statement fires only those of the
-- table that it names.
create function geobridge.add_triggers(of_table integer) returns void language plpgsql as $$
declare
    managed geobridge.managed_table;
    part regclass;
    event record;
begin
    select * into managed from geobridge.managed_table where id = of_table;
    for part in select geobridge.parts(managed.relation) loop
        for event in select * from (values
            ('insert', 'after', 'referencing new table as new_rows'),
            ('update', 'after', 'referencing old table as old_rows new table as new_rows'),
            ('delete', 'after', 'referencing old table as old_rows'),
            ('truncate', 'before', '')) as events (name, timing, transition)
        loop
            execute format(
                'create or replace trigger geobridge_%1$s %2$s %1$s on %3$s %4$s'
                ' for each statement execute function geobridge.record_changes(%5$s)',
                event.name, event.timing, part, event.transition, of_table);
        end loop;
    end loop;
    perform geobridge.add_identity_triggers(managed);
    update geobridge.managed_table set trigger_stamps = geobridge.trigger_stamps(relation)
    where id = of_table;
end $$;
