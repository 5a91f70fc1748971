-- The stored features that earlier files of the delivery named, and those that none did.
create temp table geobridge_seen (table_id integer, source text, key text[] collate "C")
    on commit drop;
create temp table geobridge_leftover (like geobridge_seen) on commit drop;
create index on geobridge_seen (table_id, source);
create index on geobridge_leftover (table_id, source)
