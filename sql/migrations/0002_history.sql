-- The record of every change to a managed table, and all that reads it: feeds and check-outs.
--
-- A row's state is a JSON object of its columns, with geometries as hexadecimal EWKB and, for a user's own
-- table, its entry in geobridge.kept under "$kept". The history holds the state before each change; the
-- state after it is in the next entry, or else in the table. So inserts cost a key each.

create table geobridge.history (
    table_id integer not null,
    id bigint generated always as identity,
    key text[] collate "C" not null,
    -- null if the feature did not exist
    old jsonb,
    changed_at timestamptz not null,
    changed_by text not null,
    delivery bigint,
    xid xid8 not null,
    -- the names that `old` uses
    column_list integer,
    -- 1, or more for a change that a trigger made
    depth smallint not null default 1,
    primary key (table_id, id)
);
create index on geobridge.history (table_id, xid);
create index on geobridge.history (delivery) where delivery is not null;
create index on geobridge.history (xid, changed_at) where depth > 1;

-- The names that a table's columns have had, by column number, so that the history outlives a rename.
create table geobridge.column_list (
    id integer generated always as identity primary key,
    table_id integer not null,
    -- A restored table has another oid, and perhaps other column numbers.
    relation_oid oid not null,
    names text[] not null
);
create index on geobridge.column_list (table_id);

-- Past states that a file brought along.
create table geobridge.earlier_version (
    delivery bigint not null references geobridge.delivery,
    table_id integer not null,
    source text not null,
    source_id text not null,
    state jsonb not null
);
create index on geobridge.earlier_version (delivery);

create table geobridge.installation (
    -- Transaction numbers mean nothing in another cluster, such as one restored from a dump.
    cluster bigint not null,
    -- The history is whole from this time on.
    pruned_until timestamptz not null default '-infinity'
);
insert into geobridge.installation (cluster) select system_identifier from pg_control_system();

create table geobridge.feed (
    name text primary key,
    -- what it exports; a feed that changed this would leave its reader with stale features
    subject text not null,
    -- Its files hold every change that this snapshot sees, to these tables.
    snapshot pg_snapshot not null,
    table_ids integer[] not null default '{}',
    advanced_at timestamptz not null default clock_timestamp(),
    -- A later file may have gone out, so the next must suit a reader with or without it.
    in_doubt boolean not null default false
);

create table geobridge.checkout (
    id integer generated always as identity primary key,
    name text not null,
    holder text not null,
    schema_name text not null,
    format text not null,
    -- the source of the features that the holder adds
    source text not null,
    mapping json not null,
    area geometry(Polygon, 4326),
    checked_out_at timestamptz not null default clock_timestamp(),
    expires_at timestamptz,
    -- open, released or returned; an open one holds locks until it expires
    state text not null default 'open',
    closed_at timestamptz
);
create unique index on geobridge.checkout (name) where state = 'open';

create table geobridge.checkout_feature (
    checkout integer not null references geobridge.checkout,
    table_id integer not null,
    key text[] collate "C" not null,
    source text collate "C" not null,
    source_id text collate "C" not null,
    -- what the holder's files call the feature
    handle text,
    writable boolean not null,
    locked boolean not null,
    -- the holder added it, in an earlier part of the check-in
    added boolean not null default false,
    -- its state when it was checked out
    base jsonb,
    primary key (checkout, table_id, key)
);
create unique index one_lock_per_feature on geobridge.checkout_feature (table_id, key) where locked;

-- Texts that a check-out's files could not hold. One that returns as it was written is no change.
create table geobridge.checkout_spelling (
    checkout integer not null references geobridge.checkout,
    stored text not null,
    written text not null
);
create index on geobridge.checkout_spelling (checkout);

create view geobridge.checkouts as
select id, name, holder, schema_name, format,
    case when state = 'open' and expires_at <= now() then 'expired' else state end as state,
    checked_out_at, expires_at, closed_at,
    (select count(*) from geobridge.checkout_feature where checkout = checkout.id and writable) as features,
    area
from geobridge.checkout;

-- This and the next few run for every statement. They are PL/pgSQL because that keeps their plans.
create function geobridge.key_columns(table_id integer) returns text[] language plpgsql stable as $$
begin
    return (
        select array_agg(coalesce(by_name.attname, by_number.attname)::text order by n)
        from geobridge.managed_table as managed
        cross join unnest(key_names, key_numbers) with ordinality as keys (name, number, n)
        left join pg_attribute as by_name on by_name.attrelid = relation and by_name.attname = keys.name
        left join pg_attribute as by_number on by_number.attrelid = relation and by_number.attnum = keys.number
        where managed.id = table_id);
end $$;

-- SQL for the key of the row t.
create function geobridge.key_sql(table_id integer) returns text language plpgsql stable as $$
begin
    return (
        select format('(array[%s] collate "C")', string_agg(format('t.%I::text', name), ', ' order by n))
        from unnest(geobridge.key_columns(table_id)) with ordinality as keys (name, n));
end $$;

-- SQL for the state of the row t. PostGIS's own JSON would round coordinates and refuse arcs, and a time
-- would depend on the session's zone.
create function geobridge.state_sql(table_id integer) returns text language plpgsql stable as $$
begin
    return (
        select format('(select to_jsonb(state.*) from (select %s) as state)', string_agg(
            format(case
                when typname in ('geometry', 'geography') then 't.%1$I::text as %1$I'
                when typname = 'timestamptz'
                    then '(t.%1$I at time zone ''UTC'')::text || case when isfinite(t.%1$I) then '' UTC'' else '''' end as %1$I'
                else 't.%I' end, attname),
            ', ' order by attnum) || case when owned then '' else format(
                ', (select jsonb_build_object(''source'', k.source, ''source_id'', k.source_id, ''detail'', k.detail)'
                ' from geobridge.kept as k where k.table_id = %s and k.key = %s) as "$kept"',
                table_id, geobridge.key_sql(table_id)) end)
        from geobridge.managed_table as managed
        join pg_attribute on attrelid = relation and attnum > 0 and not attisdropped
        join pg_type on pg_type.oid = atttypid
        where managed.id = table_id
        group by owned);
end $$;

create function geobridge.column_names(target regclass) returns text[] language plpgsql stable as $$
begin
    return (
        select array_agg(case when not attisdropped then attname::text end order by attnum)
        from pg_attribute where attrelid = target and attnum > 0);
end $$;

-- For each column list of a table that is out of date: its names that changed, each with the new one or null.
create function geobridge.renames(of_table integer) returns jsonb language sql stable as $$
    select jsonb_object_agg(list.id, changed.names)
    from geobridge.managed_table as managed
    join geobridge.column_list as list on list.table_id = managed.id
    cross join geobridge.column_names(managed.relation) as present (names)
    cross join lateral (
        select jsonb_object_agg(past.name, present.names[n]) as names
        from unnest(list.names) with ordinality as past (name, n)
        where past.name is not null and past.name is distinct from present.names[n]
            and (list.relation_oid = managed.relation
                or array_position(present.names, past.name) is null and array_position(list.names, present.names[n]) is null)
    ) as changed
    where managed.id = of_table and changed.names is not null
$$;

create function geobridge.renamed(state jsonb, names jsonb) returns jsonb language sql immutable strict as $$
    select jsonb_object_agg(coalesce(names->>key, key), value order by names ? key)
    from jsonb_each(state) where names->key is distinct from 'null'
$$;

-- A table's history, with its states under the names that the columns have now.
create function geobridge.entries(of_table integer) returns setof geobridge.history language sql stable as $$
    select table_id, id, key,
        coalesce(geobridge.renamed(old, (select geobridge.renames(of_table))->column_list::text), old),
        changed_at, changed_by, delivery, xid, column_list, depth
    from geobridge.history where table_id = of_table
$$;

-- The number of the table's present column list, which is entered if it is new.
create function geobridge.note_columns(of_table integer, target regclass) returns integer language plpgsql as $$
declare
    present constant text[] := geobridge.column_names(target);
    list integer;
begin
    select id into list from geobridge.column_list where table_id = of_table and relation_oid = target and names = present;
    if not found then
        insert into geobridge.column_list (table_id, relation_oid, names) values (of_table, target, present)
        returning id into list;
    end if;
    return list;
end $$;

-- The statement trigger of every managed table. It runs with its owner's rights, so that people who may
-- edit the table need none on this schema. It is one function because no other can see old_rows and new_rows.
create function geobridge.record_changes() returns trigger
language plpgsql security definer
set search_path = pg_catalog, pg_temp set jit = off
set datestyle = 'ISO, YMD' set intervalstyle = postgres set bytea_output = hex set extra_float_digits = 3 as $$
declare
    of_table constant integer := tg_argv[0];
    key_sql constant text := geobridge.key_sql(of_table);
    old_rows constant text := case tg_op when 'TRUNCATE' then tg_relid::regclass::text else 'old_rows' end;
    old_keys constant text := format('select %s from %s as t', key_sql, old_rows);
    new_keys constant text := format('select %s from new_rows as t', key_sql);
    entries text;
    held record;
begin
    if tg_op <> 'INSERT' and exists (select from geobridge.checkout_feature where table_id = of_table and locked) then
        execute format(
            'select f.source_id, c.name, c.holder from geobridge.checkout_feature as f'
            ' join geobridge.checkout as c on c.id = f.checkout where f.table_id = $1 and f.locked'
            ' and coalesce(c.expires_at > clock_timestamp(), true) and f.key in (%s) limit 1', old_keys)
            into held using of_table;
        if held.name is not null then
            raise object_in_use using message = format('feature %s of table %s is locked by check-out %s, held by %s',
                held.source_id, tg_table_name, held.name, held.holder);
        end if;
    end if;

    -- This snapshot may be older than a lock. The unique index knows better, and makes the probe fail.
    if tg_op <> 'INSERT' and current_setting('transaction_isolation') <> 'read committed' then
        begin
            execute format(
                'insert into geobridge.checkout_feature (checkout, table_id, key, source, source_id, writable, locked)'
                ' select 0, $1, key, '''', '''', true, true from (%s) as keys (key) on conflict do nothing', old_keys)
                using of_table;
            raise foreign_key_violation;
        exception
            when foreign_key_violation then
                -- No lock is newer, and the probe is rolled back.
                null;
            when serialization_failure then
                raise serialization_failure using detail = sqlerrm, message = format(
                    'a feature of table %s may be locked by a check-out that is newer than this transaction', tg_table_name);
        end;
    end if;

    -- If the table's own triggers have changed these rows again, their entries are there already, and out
    -- of order. They go: this statement's entry has the state before, and the table has the state after.
    if tg_op in ('INSERT', 'UPDATE') and exists (select from geobridge.history
        where xid = pg_current_xact_id() and changed_at >= statement_timestamp() and depth > 1 and table_id = of_table)
    then
        execute format(
            'with nested as (select id, key, old from geobridge.history where table_id = $1 and xid = pg_current_xact_id()'
            '    and changed_at >= statement_timestamp() and depth > 1 and depth > pg_trigger_depth()),'
            ' first as (select n.key, max(n.id) as id from nested as n join new_rows as t on n.key = %s and n.old = %s group by 1)'
            ' delete from geobridge.history where table_id = $1'
            ' and id in (select nested.id from nested join first using (key) where nested.id >= first.id)',
            key_sql, geobridge.state_sql(of_table)) using of_table;
    end if;

    entries := case tg_op
        when 'INSERT' then format('select key, null::jsonb from (%s) as keys (key)', new_keys)
        else format('select %s, %s from %s as t', key_sql, geobridge.state_sql(of_table), old_rows) end;
    if tg_op = 'UPDATE' then
        entries := format('%s union all select key, null from (%s except %s) as keys (key)', entries, new_keys, old_keys);
    end if;
    execute format(
        'insert into geobridge.history (table_id, changed_at, changed_by, delivery, xid, column_list, depth, key, old)'
        ' select $1, $2, $3, $4, $5, $6, $7, entries.* from (%s) as entries', entries)
        using of_table, clock_timestamp(), coalesce(nullif(current_setting('role'), 'none'), session_user::text),
            (select max(id) from geobridge.delivery where xid = pg_current_xact_id() and status = 'open'),
            pg_current_xact_id(), case when tg_op <> 'INSERT' then geobridge.note_columns(of_table, tg_relid) end,
            pg_trigger_depth();

    if tg_op <> 'INSERT' and not (select owned from geobridge.managed_table where id = of_table) then
        execute format('delete from geobridge.kept where table_id = $1 and key in (%s)',
            case tg_op when 'UPDATE' then old_keys || ' except ' || new_keys else old_keys end) using of_table;
    end if;
    return null;
end $$;
revoke all on function geobridge.record_changes from public;

-- Starts a table's history, and returns its number.
create function geobridge.manage(target regclass, keys text[], is_owned boolean, creator bigint) returns integer
language plpgsql as $$
declare
    of_table integer;
    event record;
begin
    insert into geobridge.managed_table (relation, key_names, key_numbers, owned, created_by)
    select target, keys, array_agg(attnum order by array_position(keys, attname::text)), is_owned, creator
    from pg_attribute where attrelid = target and attname = any (keys)
    returning id into of_table;
    for event in select * from (values
        ('insert', 'after', 'referencing new table as new_rows'),
        ('update', 'after', 'referencing old table as old_rows new table as new_rows'),
        ('delete', 'after', 'referencing old table as old_rows'),
        ('truncate', 'before', '')) as events (name, timing, transition)
    loop
        execute format(
            'create or replace trigger geobridge_%1$s %2$s %1$s on %3$s %4$s'
            ' for each statement execute function geobridge.record_changes(%5$s)',
            event.name, event.timing, target, event.transition, of_table);
    end loop;
    if is_owned then
        execute format(
            'create or replace trigger geobridge_identity before insert or update on %s for each row'
            ' when (new.source is null or new.source_id is null) execute function geobridge.fill_identity(%s)',
            target, of_table);
    end if;
    return of_table;
end $$;

-- A table's number, or null if its changes are not recorded. Relation numbers are used again after a drop,
-- so the trigger is the proof.
create function geobridge.table_id(target regclass) returns integer language plpgsql stable as $$
begin
    return (
        select max(id) from geobridge.managed_table
        where relation = target and exists (select from pg_trigger where tgrelid = target and tgname = 'geobridge_update'));
end $$;

-- A table as it was: select * from geobridge.as_of(null::gas.pipes, '2026-03-01 12:00')
create function geobridge.as_of(row_type anyelement, moment timestamptz) returns setof anyelement
language plpgsql stable set datestyle = 'ISO, YMD' as $$
declare
    target constant regclass := (select typrelid from pg_type where oid = pg_typeof(row_type));
    managed geobridge.managed_table;
begin
    select * into managed from geobridge.managed_table where id = geobridge.table_id(target);
    if not found then
        raise 'geobridge keeps no history of %', pg_typeof(row_type);
    elsif moment < managed.managed_since and managed.created_by is not null then
        return;
    elsif moment < managed.managed_since or moment < (select pruned_until from geobridge.installation) then
        raise 'the history of % does not reach back to %', target, moment;
    end if;
    return query execute format(
        'with later as (select distinct on (key) key, old from geobridge.entries($1)'
        '    where changed_at > $2 order by key, id)'
        ' select t.* from %1$s as t where not exists (select from later where later.key = %2$s)'
        ' union all select t.* from later, jsonb_populate_record(null::%1$s, later.old) as t where later.old is not null',
        target, geobridge.key_sql(managed.id)) using managed.id, moment;
end $$;

-- Renumbers the history after a move to another cluster. Feeds repeat what they may not have sent.
create function geobridge.adopt_cluster() returns void language sql as $$
    update geobridge.installation set cluster = (select system_identifier from pg_control_system());
    update geobridge.history set xid = case
        when exists (select from geobridge.feed
            where changed_at >= advanced_at or not pg_visible_in_snapshot(history.xid, snapshot))
        then pg_current_xact_id() else '1' end;
    update geobridge.feed set snapshot = '2:2:', in_doubt = true;
    update geobridge.delivery set xid = null, snapshot = null;
$$;
