-- The stored features that earlier files of the delivery named, and those that none did. One
-- transaction may go through its delivery twice.
drop table if exists pg_temp.geobridge_seen, pg_temp.geobridge_leftover;
create temp table geobridge_seen (table_id integer, source text, key text[] collate "C")
    on commit drop;
create temp table geobridge_leftover (
    like geobridge_seen,
    -- as in a stage, to name a feature in a problem
    class text,
    source_id text,
    line bigint default 0,
    seq bigint generated always as identity
) on commit drop;
create index on geobridge_seen (table_id, source);
create index on geobridge_leftover (table_id, source)
