-- What a feed has agreed with its reader and what it has sent, and what a reader has received.

-- Tells a feed or a check-out from any other of its name, in this database or another.
create function geobridge.new_token() returns text language sql as $$
    select right(replace(gen_random_uuid()::text, '-', ''), 16)
$$;

alter table geobridge.feed
    add id integer generated always as identity unique,
    add token text not null default geobridge.new_token(),
    -- null until its next file fixes them
    add terms json,
    -- the number of its latest file, which may not have gone out
    add sequence bigint not null default 0,
    -- the number of the file that `snapshot` is of
    add sent bigint not null default 0;

-- The files after which a reader can catch up from the history. Pruning takes the old ones away.
create table geobridge.feed_file (
    feed integer not null references geobridge.feed (id) on delete cascade,
    sequence bigint not null,
    snapshot pg_snapshot not null,
    table_ids integer[] not null,
    written_at timestamptz not null default now(),
    primary key (feed, sequence)
);

-- Each feature that a feed has sent. A foreign key would double the time that a first file takes.
create table geobridge.feed_feature (
    feed integer not null,
    -- the known one, which outlasts a table that is dropped and made again
    table_name text collate "C" not null,
    -- Of a feature that has key columns, these are an empty text and the key.
    source text collate "C" not null,
    source_id text collate "C" not null,
    -- what the reader knows it by, and among which features that must be unique
    identifier text collate "C" not null,
    namespace text collate "C" not null,
    -- as much of its row as it takes to write its deletion
    stub jsonb not null,
    -- the number of the file that deleted it
    deleted_in bigint,
    -- With `feed` in front, the planner could take either index for the other's lookups.
    primary key (source_id, table_name, source, feed)
);
create index on geobridge.feed_feature (identifier, feed);
create index on geobridge.feed_feature (feed) where identifier <> source_id;

-- The files of other databases' feeds that have been applied here, in order.
create table geobridge.received_feed_file (
    id bigint generated always as identity primary key,
    delivery bigint not null references geobridge.delivery,
    schema_name text not null,
    token text not null,
    sequence bigint not null,
    written_at timestamptz not null,
    -- The schema's tables after it. Once all are gone, so is the file.
    table_ids integer[] not null
);
create index on geobridge.received_feed_file (token, id);
