-- The stored features that earlier files of the delivery named, and those that none did.
create temp table geobridge_spared (table_id integer, source text, key text[] collate "C") on commit drop;
create temp table geobridge_leftover (like geobridge_spared) on commit drop;
create index on geobridge_spared (table_id, source);
create index on geobridge_leftover (table_id, source)
