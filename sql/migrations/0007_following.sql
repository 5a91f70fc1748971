-- Brings what geobridge remembers of a table up to date with what people have done to it, and with
-- a restore of the database. Each job compares the two, and calls these if they differ.

-- Whether the database has been restored since geobridge last saw it. Its oids and transaction
-- numbers then mean nothing, even in the same cluster.
create function geobridge.is_restored() returns boolean
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
begin
    return (select stamp <> origin.tableoid || ' ' || origin.xmin from geobridge.origin)
        or (select cluster <> system_identifier from geobridge.installation, pg_control_system());
end $$;

create function geobridge.has_rows(part regclass) returns boolean language plpgsql stable as $$
declare
    has_rows boolean;
begin
    execute format('select exists (select from %s)', part) into has_rows;
    return has_rows;
end $$;

-- Whether the table may have changed without an entry in the history, since geobridge last saw it.
create function geobridge.has_gap(managed geobridge.managed_table) returns boolean
language sql stable as $$
    select array_position(geobridge.key_columns(managed.id), null) is not null
        or not geobridge.trigger_stamps(managed.relation) @> managed.trigger_stamps
            and not geobridge.is_restored()
        -- A new partition has missed nothing while it is empty.
        or exists (
            select from geobridge.parts(managed.relation) as part
            where case when geobridge.trigger_stamp(part) is null
                then part = managed.relation or geobridge.has_rows(part) end)
$$;

-- Adds an entry with an empty key, which says that any row may have changed. A feed that has not
-- passed it sends the whole table again.
create function geobridge.mark_all_changed(of_table integer) returns void language sql as $$
    insert into geobridge.history (table_id, key, changed_at, changed_by, xid)
    values (of_table, '{}', clock_timestamp(), session_user, pg_current_xact_id())
$$;

-- Gives a table's lists, and all else that goes by column number, the numbers of this table.
create function geobridge.renumber_columns(of_table integer, target regclass) returns void
language sql as $$
    update geobridge.managed_table as managed set
        key_numbers = array(select numbers[number] from unnest(key_numbers) as number),
        known_columns = geobridge.renumbered(known_columns, numbers)
    from (
        select id, geobridge.renumbering(followed_list, target) from geobridge.managed_table
        where id = of_table
    ) as matched (id, numbers)
    where managed.id = matched.id and numbers is not null;

    update geobridge.column_list as list set
        relation_oid = target,
        names = geobridge.renumbered(names, numbers),
        types = geobridge.renumbered(types, numbers),
        comments = geobridge.renumbered(comments, numbers),
        dropped = dropped || array(
            select name from unnest(names, numbers) as columns (name, number)
            where name is not null and number is null)
    from (
        select id, geobridge.renumbering(id, target) from geobridge.column_list
        where table_id = of_table
    ) as matched (id, numbers)
    where list.id = matched.id and numbers is not null;
$$;

-- A key as its columns spell it after a change of type. A part that they cannot hold is null.
create function geobridge.converted_key(key text[], names text[], retypes jsonb) returns text[]
language sql stable as $$
    select array(
        select case when retypes ? name and part is not null
            then geobridge.converted_value(to_jsonb(part), retypes->name) #>> '{}' else part end
        from unnest(key) with ordinality as parts (part, n), lateral (select names[n]) as c (name)
        order by n)
$$;

-- Notes the table's place and columns as they are, and converts what was stored under the last.
create function geobridge.follow(of_table integer) returns void language plpgsql as $$
declare
    managed geobridge.managed_table;
    key_columns constant text[] := geobridge.key_columns(of_table);
    renames jsonb;
    retypes jsonb;
    holder text;
begin
    select * into managed from geobridge.managed_table where id = of_table for update;
    renames := geobridge.renames(of_table)->managed.followed_list::text;
    retypes := geobridge.retypes(of_table)->managed.followed_list::text;
    if renames is not null then
        update geobridge.checkout_feature set base = geobridge.renamed(base, renames)
        where table_id = of_table;
        update geobridge.earlier_version
        set state = coalesce(geobridge.renamed(state, renames), '{}') where table_id = of_table;
    end if;
    if retypes is not null then
        update geobridge.checkout_feature set base = geobridge.converted(base, retypes)
        where table_id = of_table;
        -- `alter table` may have given the rows any values, and fired no trigger.
        perform geobridge.mark_all_changed(of_table);
    end if;
    if retypes ?| key_columns then
        foreach holder in array '{history,kept,checkout_feature,confirmed_edit}'::text[] loop
            execute format(
                'update geobridge.%I set key = geobridge.converted_key(key, $2, $3)'
                ' where table_id = $1 and key <> geobridge.converted_key(key, $2, $3)', holder)
                using of_table, key_columns, retypes;
        end loop;
    end if;

    update geobridge.managed_table set
        followed_list = geobridge.note_columns(of_table, relation),
        key_names = key_columns,
        last_schema = nspname,
        last_name = relname,
        former_names = array_remove(array_remove(former_names, last_name) || last_name, relname)
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    where id = of_table and pg_class.oid = relation;
end $$;

-- Notes what conversion tables know the table's columns as. Both arrays have one element for each.
create function geobridge.know_columns(of_table integer, present text[], known text[]) returns void
language sql as $$
    update geobridge.managed_table set known_columns = array(
        select case when name is not null then known[array_position(present, name)] end
        from unnest(geobridge.column_names(relation)) as name)
    where id = of_table
$$;

-- Records a table's changes again after a gap. The table may be another one with the same keys.
create function geobridge.take_up(of_table integer, target regclass) returns void
language plpgsql as $$
declare
    managed geobridge.managed_table;
    found_key smallint[];
begin
    select * into managed from geobridge.managed_table where id = of_table for update;
    found_key := geobridge.key_numbers(managed, target);
    if array_position(found_key, null) is not null then
        raise '% lacks a column of its key, %', target, managed.key_names;
    end if;
    perform geobridge.renumber_columns(of_table, target);
    update geobridge.managed_table
    set relation = target, key_numbers = found_key, whole_since = clock_timestamp()
    where id = of_table;
    perform geobridge.follow(of_table);
    perform geobridge.add_triggers(of_table);
    perform geobridge.mark_all_changed(of_table);

    if managed.owned then
        -- The trigger gives an identifier to each row that was drawn meanwhile.
        select * into managed from geobridge.managed_table where id = of_table;
        execute format('update %s set %2$I = %2$I where %2$I is null or %3$I is null', target,
            geobridge.present_name(managed, target, 'source'),
            geobridge.present_name(managed, target, 'source_id'));
    end if;
    execute format(
        'delete from geobridge.kept as side where table_id = $1'
        ' and not exists (select from %s as t where side.key = %s)',
        target, geobridge.key_sql(of_table)) using of_table;
end $$;

-- Starts a table's history, and returns its number.
create or replace function geobridge.manage(
    target regclass, keys text[], is_owned boolean, creator bigint)
returns integer language plpgsql as $$
declare
    place record;
    of_table integer;
    has_predecessor boolean;
begin
    select nspname::text, relname::text into place
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace where pg_class.oid = target;
    has_predecessor := exists (select from geobridge.managed_table
        where place.relname = any (former_names || last_name) and place.nspname = last_schema);
    -- A dropped table whose place this one takes will not come back.
    update geobridge.managed_table set relation = 0, last_schema = null, last_name = null
    where (place.nspname, place.relname) in ((home, known_as), (last_schema, last_name))
        and not exists (select from pg_class where oid = relation);

    insert into geobridge.managed_table (
        relation, key_names, key_numbers, owned, created_by, home, known_as, last_schema, last_name)
    select target, keys, array_agg(attnum order by array_position(keys, attname::text)),
        is_owned, creator, place.nspname, place.relname, place.nspname, place.relname
    from pg_attribute where attrelid = target and attname = any (keys)
    returning id into of_table;
    update geobridge.managed_table set followed_list = geobridge.note_columns(of_table, target)
    where id = of_table;
    if is_owned then
        keys := keys || '{fid,source,source_id,detail}'::text[];
    end if;
    perform geobridge.know_columns(of_table, keys, keys);
    perform geobridge.add_triggers(of_table);
    if has_predecessor then
        -- The reader of a feed may have its features already.
        perform geobridge.mark_all_changed(of_table);
    end if;
    return of_table;
end $$;

-- Ends the history of the table that has, or last had, this name. A job that needs the table starts
-- afresh: select geobridge.forget('gas', 'pipes')
create function geobridge.forget(schema_name text, table_name text) returns void
language plpgsql as $$
begin
    update geobridge.managed_table set relation = 0, last_schema = null, last_name = null
    where (last_schema, last_name) = (schema_name, table_name)
        or relation = to_regclass(format('%I.%I', schema_name, table_name));
    if not found then
        raise 'geobridge manages no table %.%', schema_name, table_name;
    end if;
end $$;

-- Has as_of, show and undo reach across a table's gaps. It is for an administrator who knows that
-- nobody edited the table in them: select geobridge.trust_history('gas.pipes')
create function geobridge.trust_history(target regclass) returns void language plpgsql as $$
begin
    update geobridge.managed_table set whole_since = null where relation = target;
    if not found then
        raise 'geobridge keeps no history of %', target;
    end if;
end $$;

-- A table as it was: select * from geobridge.as_of(null::gas.pipes, '2026-03-01 12:00')
create or replace function geobridge.as_of(row_type anyelement, moment timestamptz)
returns setof anyelement language plpgsql stable set datestyle = 'ISO, YMD' as $$
declare
    target constant regclass := (select typrelid from pg_type where oid = pg_typeof(row_type));
    managed geobridge.managed_table;
    later constant text := 'select distinct on (key) key, old from geobridge.entries($1)'
        ' where changed_at > $2 order by key, id';
    unfit text;
begin
    select * into managed from geobridge.managed_table where relation = target;
    if not found then
        raise 'geobridge keeps no history of %', pg_typeof(row_type);
    elsif moment < managed.managed_since and managed.created_by is not null then
        return;
    elsif geobridge.has_gap(managed) or moment < managed.whole_since
        or exists (select from pg_inherits join pg_class on pg_class.oid = inhrelid
            where inhrelid = target or inhparent = target and not relispartition)
    then
        raise 'the history of % does not reach back to %, since changes have gone unrecorded',
            target, moment using hint = '`geobridge doctor` says what to do.';
    elsif moment < managed.managed_since
        or moment < (select pruned_until from geobridge.installation)
    then
        raise 'the history of % does not reach back to %', target, moment;
    end if;

    if geobridge.retypes(managed.id) is not null then
        execute format(
            'select string_agg(distinct name, '', '')'
            ' from (%s) as later, jsonb_object_keys(old->''$unfit'') as name', later)
            into unfit using managed.id, moment;
        if unfit is not null then
            raise warning 'past values of % in % are null here: the present type cannot hold them',
                unfit, target;
        end if;
    end if;
    return query execute format(
        'with later as (%3$s)'
        ' select t.* from %1$s as t where not exists (select from later where later.key = %2$s)'
        ' union all select t.* from later, jsonb_populate_record(null::%1$s, later.old) as t'
        ' where later.old is not null',
        target, geobridge.key_sql(managed.id), later) using managed.id, moment;
end $$;

-- Moves the numbers for drawn features to a place of this database's own, so that those of two
-- offices, or of a database and a copy of it, do not meet. They stay below 2^31, for SXF.
create function geobridge.choose_key_range() returns void language plpgsql as $$
begin
    -- Unlike setval, this is rolled back with its transaction.
    execute format('alter sequence geobridge.new_key restart %s',
        2001000000 + floor(random() * 136000000)::bigint);
end $$;

create function geobridge.stamp_origin() returns void language sql as $$
    update geobridge.installation set cluster = (select system_identifier from pg_control_system());
    -- The second update has the xmin of the first, be it that of a subtransaction.
    update geobridge.origin set stamp = '';
    update geobridge.origin set stamp = origin.tableoid || ' ' || origin.xmin;
$$;

-- Gives up the oids and transaction numbers from before a restore. Feeds repeat what they may not
-- have sent. Any role that may read the history can run this, as it must before it does.
create or replace function geobridge.adopt_cluster() returns void
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    if not geobridge.is_restored() then
        return;
    end if;
    -- The dump has a dropped table as a bare number, which may now be another table's.
    update geobridge.managed_table set relation = 0
    where relation is distinct from (
            select pg_class.oid from pg_class join pg_namespace on pg_namespace.oid = relnamespace
            where (nspname, relname) = (last_schema, last_name))
        and not geobridge.has_triggers_of(relation, id);
    perform geobridge.renumber_columns(id, relation), geobridge.note_columns(id, relation)
    from geobridge.managed_table where relation <> 0::oid;
    update geobridge.managed_table
    set trigger_stamps = array_remove(geobridge.trigger_stamps(relation), null)
    where relation <> 0::oid;

    update geobridge.history set xid = case
        when exists (select from geobridge.feed
            where changed_at >= advanced_at or not pg_visible_in_snapshot(history.xid, snapshot))
        then pg_current_xact_id() else '1' end;
    update geobridge.feed set snapshot = '2:2:', in_doubt = true;
    update geobridge.delivery set xid = null, snapshot = null;
    perform geobridge.choose_key_range();
    perform geobridge.stamp_origin();
end $$;

-- Whether the table's triggers record its changes under this number.
create function geobridge.has_triggers_of(target regclass, of_table integer) returns boolean
language sql stable as $$
    select exists (select from pg_trigger where tgrelid = target and tgname = 'geobridge_update'
        and tgargs = convert_to(of_table::text, 'SQL_ASCII') || decode('00', 'hex'))
$$;

-- Moves each of a table's sequences past the numbers that people have given to rows by hand.
-- Tells whether the table has any.
create function geobridge.catch_up_sequences(target regclass) returns boolean
language plpgsql as $$
declare
    most_skipped constant bigint := 10000000;
    numbered record;
    highest bigint;
    next bigint;
begin
    for numbered in
        select attname, seqrelid::regclass as numbers, seqincrement as step
        from pg_attribute join pg_sequence on seqincrement > 0 and (
            seqrelid = pg_get_serial_sequence(target::text, attname)::regclass
            or seqrelid in (
                select refobjid from pg_attrdef
                join pg_depend on classid = 'pg_attrdef'::regclass and objid = pg_attrdef.oid
                where adrelid = target and adnum = attnum and refclassid = 'pg_class'::regclass))
        where attrelid = target and attnum > 0 and not attisdropped
            and atttypid = any ('{smallint,integer,bigint}'::regtype[])
            and has_sequence_privilege(seqrelid, 'usage, update')
    loop
        execute format('select max(%I) from %s', numbered.attname, target) into highest;
        next := nextval(numbered.numbers);
        continue when next >= coalesce(highest, 0);
        if has_sequence_privilege(numbered.numbers, 'update') then
            perform setval(numbered.numbers, highest);
        elsif highest - next <= most_skipped then
            perform nextval(numbered.numbers)
            from generate_series(next + 1, highest, numbered.step);
        else
            raise insufficient_privilege using message = format(
                'sequence %1$s lags far behind the rows of %2$s; have an administrator run'
                ' `select setval(%1$L, %3$s)`', numbered.numbers, target, highest);
        end if;
    end loop;
    return found;
end $$;
