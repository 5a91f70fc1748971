-- Fills in what 0004 added, for the tables that version 1 managed.

-- A table that was restored alone brought its triggers along. The stamp that fits no trigger has
-- the next job take it up.
update geobridge.managed_table as managed set relation = pg_class.oid, trigger_stamps = '{lost}'
from pg_class
where not exists (select from pg_class where oid = relation) and relkind in ('r', 'p')
    and pg_class.oid in (select tgrelid from pg_trigger where tgname = 'geobridge_update')
    and geobridge.has_triggers_of(pg_class.oid, managed.id);

-- Version 1 gave a table that had lost its triggers a second number. One counts.
update geobridge.managed_table as managed set relation = 0
where id <> (
        select id from geobridge.managed_table where relation = managed.relation
        order by geobridge.has_triggers_of(relation, id) desc, id desc limit 1)
    or not exists (select from pg_class where oid = relation and relkind in ('r', 'p'))
    or not geobridge.has_triggers_of(relation, id)
        and not geobridge.column_names(relation) @> key_names;

update geobridge.managed_table set
    home = nspname, known_as = relname, last_schema = nspname, last_name = relname,
    known_columns = geobridge.column_names(relation),
    -- Version 1 went by a key column's name, and else by its number.
    key_numbers = array(
        select coalesce(array_position(geobridge.column_names(relation), name), number)
        from unnest(key_names, key_numbers) as key (name, number))
from pg_class join pg_namespace on pg_namespace.oid = relnamespace
where pg_class.oid = relation;

-- The stored conversion tables show what was renamed: a rule names a table or column that is not
-- there, and one that no rule names has the comment, or the index, that it was made with.
create temp view stored_rule as
select schema_name, rule, rule->>'table' as table_name
from geobridge.mapping, json_array_elements(body->'tables') as rule;

update geobridge.managed_table set known_as = table_name
from stored_rule
where schema_name = home and not exists (
        select from pg_tables where (schemaname, tablename) = (home, table_name))
    and last_name not in (select table_name from stored_rule where schema_name = home)
    and (owned
            and obj_description(relation, 'pg_class') = coalesce(rule->>'comment', rule->>'match')
        or exists (
            select from pg_index join pg_class on pg_class.oid = indexrelid
            where indrelid = relation and relname = table_name || '_pkey'));

with ruled as (
    select id, key as name, coalesce(
        value->>'comment', value->>'from', case when json_typeof(value) = 'string'
            then value #>> '{}' end, key) as comment
    from geobridge.managed_table
    join stored_rule on (schema_name, table_name) = (home, known_as),
        unnest(array['key', 'columns', 'geometry', 'links']) as section,
        json_each(rule->section)
    where owned
)
update geobridge.managed_table as managed set known_columns = array(
    select coalesce((
        select min(ruled.name) from ruled
        where ruled.id = managed.id and ruled.comment = col_description(relation, n::integer)
            and array_position(known_columns, ruled.name) is null
            and present not in (select name from ruled where id = managed.id)
    ), present)
    from unnest(known_columns) with ordinality as columns (present, n) order by n)
where id in (select id from ruled);

drop view stored_rule;

update geobridge.column_list
set types = array(select case when name is null then 'dropped' end from unnest(names) as name);

do $$
declare
    managed geobridge.managed_table;
    list integer;
begin
    for managed in select * from geobridge.managed_table where relation <> 0::oid loop
        perform geobridge.renumber_columns(managed.id, managed.relation);

        -- Version 1 noted no types. A list has the present ones, unless a state does not fit them.
        for list in select id from geobridge.column_list where table_id = managed.id loop
            begin
                execute format(
                    'select count(t.*) from geobridge.history, jsonb_populate_record('
                    '    null::%s, coalesce(geobridge.renamed(old, $3), old)) as t'
                    ' where table_id = $1 and column_list = $2', managed.relation)
                    using managed.id, list, geobridge.renames(managed.id)->list::text;
                update geobridge.column_list set types = geobridge.column_types(managed.relation)
                where id = list;
            exception
                when data_exception or integrity_constraint_violation or internal_error
                    or syntax_error_or_access_rule_violation
                then continue;
            end;
        end loop;

        -- The states of check-outs have the names that the conversion tables know.
        list := geobridge.note_columns(managed.id, managed.relation);
        insert into geobridge.column_list (table_id, relation_oid, names, types, comments)
        select table_id, relation_oid, managed.known_columns, types, comments
        from geobridge.column_list where id = list and names <> managed.known_columns;
        update geobridge.managed_table set
            followed_list = (select max(id) from geobridge.column_list where table_id = managed.id),
            trigger_stamps =
                trigger_stamps || array_remove(geobridge.trigger_stamps(relation), null)
        where id = managed.id returning * into managed;

        begin
            perform geobridge.add_identity_triggers(managed);
        exception
            -- The next job that needs the table says what is wrong.
            when syntax_error_or_access_rule_violation or null_value_not_allowed then continue;
        end;
    end loop;
end $$;

-- The identifiers of an existing office's rows have gone out, and so stay.
update geobridge.installation set local_prefix = format('local-%s-', left(md5(random()::text), 6))
where not exists (select from geobridge.delivery) and not exists (select from geobridge.feed)
    and not exists (select from geobridge.checkout);
select geobridge.choose_key_range();

-- If the database was restored before this upgrade, the origin stays wrong, so that it is adopted.
select geobridge.stamp_origin()
from geobridge.installation, pg_control_system()
where cluster = system_identifier and not exists (
    select from geobridge.feed
    where pg_snapshot_xmax(snapshot) > pg_snapshot_xmax(pg_current_snapshot()));
