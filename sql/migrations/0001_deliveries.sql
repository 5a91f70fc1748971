-- The delivery log, and what geobridge knows of each schema and table.

create table geobridge.delivery (
    id bigint generated always as identity primary key,
    -- import, checkin or undo
    kind text not null,
    -- applied, duplicate or refused
    status text not null,
    file text not null,
    -- the drop folder's name, or else the database role
    sender text not null,
    schema_name text,
    source text,
    format text,
    sha256 text,
    -- names the file as it lay in its folder, so that a daemon that died before moving it finds this entry
    ticket text,
    started_at timestamptz not null default clock_timestamp(),
    finished_at timestamptz not null default clock_timestamp(),
    xid xid8 default pg_current_xact_id(),
    snapshot pg_snapshot,
    undoes bigint references geobridge.delivery,
    undone_by bigint references geobridge.delivery,
    receipt json not null default '{}'
);
create index on geobridge.delivery (sha256);
create index on geobridge.delivery (xid);
create index on geobridge.delivery (ticket);

-- A file's header, which an export in the same format gets back.
create table geobridge.header (
    delivery bigint not null references geobridge.delivery,
    schema_name text not null,
    format text not null,
    source text not null,
    fields json not null,
    native json not null,
    primary key (schema_name, format, source, delivery)
);

-- The conversion table of the latest delivery, with all that has been inferred.
create table geobridge.mapping (
    schema_name text not null,
    format text not null,
    body json not null,
    changed_at timestamptz not null default clock_timestamp(),
    primary key (schema_name, format)
);

create table geobridge.managed_table (
    id integer generated always as identity primary key,
    relation regclass not null,
    -- The columns that identify a feature. Their numbers find them again after a rename.
    key_names text[] not null,
    key_numbers smallint[] not null,
    -- whether the table has geobridge's columns; if not, geobridge.kept stands in for them
    owned boolean not null,
    -- The delivery that created the table. Its rows are not copied into the history.
    created_by bigint references geobridge.delivery,
    managed_since timestamptz not null default clock_timestamp()
);

create table geobridge.kept (
    table_id integer not null,
    key text[] collate "C" not null,
    source text collate "C" not null,
    source_id text collate "C" not null,
    detail jsonb,
    primary key (table_id, key)
);

-- Identifiers that geobridge gives out. They are valid in every format, and far from any sender's.
create sequence geobridge.new_key start 2000000001;

-- The rows that people inserted without an identifier. No sender knows them, so no sync deletes them.
create table geobridge.local_row (
    table_id integer not null,
    source_id text collate "C" not null,
    primary key (table_id, source_id)
);

create function geobridge.fill_identity() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
    taken boolean := new.source_id is null;
begin
    new.source := coalesce(new.source, 'default');
    while taken loop
        new.source_id := nextval('geobridge.new_key');
        execute format('select exists (select from %s where source = $1 and source_id = $2)', tg_relid::regclass)
            into taken using new.source, new.source_id;
        if not taken then
            insert into geobridge.local_row values (tg_argv[0]::integer, new.source_id) on conflict do nothing;
        end if;
    end loop;
    return new;
end $$;
revoke all on function geobridge.fill_identity from public;

-- A detail without the names that may differ between two deliveries of one state.
create function geobridge.essence(detail jsonb) returns jsonb language sql immutable as $$
    select nullif(jsonb_strip_nulls(detail - '{$record,$keys}'::text[]), '{}')
$$;

create function geobridge.only_slots(detail jsonb, slots text[]) returns jsonb language sql immutable as $$
    select jsonb_object_agg(key, value) from jsonb_each(detail) where key = any (slots)
$$;

-- The detail after an update. The mask has a bit for each column that the update mentions, and a last
-- one that is set if it replaces all other slots.
create function geobridge.merge_detail(stored jsonb, sent jsonb, columns text[], mask varbit) returns jsonb
language plpgsql immutable as $$
declare
    mentioned text[] := '{}';
    others text[] := '{}';
begin
    for n in 1 .. cardinality(columns) loop
        if get_bit(mask, n - 1) = 1 then
            mentioned := mentioned || columns[n];
        else
            others := others || columns[n];
        end if;
    end loop;
    stored := case get_bit(mask, cardinality(columns))
        when 1 then geobridge.only_slots(stored, others) else stored - mentioned end;
    return nullif(jsonb_strip_nulls(coalesce(stored, '{}') || coalesce(sent - others, '{}')), '{}');
end $$;

-- A label's [x, y] in another system.
create function geobridge.project_position(xy jsonb, from_srid integer, to_srid integer) returns jsonb
language plpgsql stable strict as $$
declare
    point geometry := st_transform(st_setsrid(st_makepoint((xy->>0)::float8, (xy->>1)::float8), from_srid), to_srid);
begin
    return jsonb_build_array(st_x(point), st_y(point));
end $$;

-- The detail with its labels in another system. A slot is in the table's unless it names its own.
create function geobridge.project_detail(detail jsonb, table_srid integer, to_srid integer) returns jsonb
language sql stable strict as $$
    select jsonb_object_agg(slot.key, case
        when jsonb_typeof(slot.value->'labels') = 'array' and own.srid <> to_srid
        then jsonb_set(slot.value, '{labels}', (
            select coalesce(jsonb_agg(jsonb_strip_nulls(label || jsonb_build_object(
                'at', geobridge.project_position(label->'at', own.srid, to_srid),
                'leader', geobridge.project_position(label->'leader', own.srid, to_srid))) order by n), '[]')
            from jsonb_array_elements(slot.value->'labels') with ordinality as labels (label, n)))
        else slot.value end)
    from jsonb_each(detail) as slot,
        lateral (select coalesce((slot.value->>'srid')::integer, table_srid) as srid) as own
$$;

-- Whether two geometries have the same vertices, give or take what reprojection and rounding do.
create function geobridge.same_place(one geometry, other geometry, tolerance float8) returns boolean
language sql immutable strict as $$
    select st_npoints(one) = st_npoints(other) and st_dimension(one) = st_dimension(other) and coalesce(bool_and(
        abs(st_x(a.geom) - st_x(b.geom)) <= tolerance and abs(st_y(a.geom) - st_y(b.geom)) <= tolerance
        and abs(coalesce(st_z(a.geom), 0) - coalesce(st_z(b.geom), 0)) <= 0.001), true)
    from st_dumppoints(one) with ordinality as a (path, geom, n)
    join st_dumppoints(other) with ordinality as b (path, geom, n) using (n)
$$;
