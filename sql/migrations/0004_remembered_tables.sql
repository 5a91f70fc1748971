-- What geobridge remembers of a managed table, so that it can tell what people have done to it.
-- The next three files have the functions that use this, and 0008 fills it in for existing tables.

alter table geobridge.managed_table
    -- The schema whose files fill it, and the name that conversion tables and links know it by.
    -- Neither changes when the table is renamed or moved.
    add home text,
    add known_as text,
    -- Where it was last seen. Both are null once it has been forgotten.
    add last_schema text,
    add last_name text,
    add former_names text[] not null default '{}',
    -- Its columns as they were last seen. This list's numbers are those of key_numbers and
    -- known_columns, and its names are those of the states of check-outs and earlier versions.
    add followed_list integer,
    -- By number, the name that conversion tables and details know a column by. It is null for one
    -- that no file has filled.
    add known_columns text[] not null default '{}',
    -- as geobridge.trigger_stamps last gave them
    add trigger_stamps text[] not null default '{}',
    -- when its changes were recorded again, after a time in which they were not
    add whole_since timestamptz;

alter table geobridge.column_list
    -- by number, as geobridge.column_types gives them; null where the type is not known
    add types text[] not null default '{}',
    -- by number; a comment outlives both a rename and a dump
    add comments text[] not null default '{}',
    -- the names of columns that the table no longer had when the list got new numbers
    add dropped text[] not null default '{}';

-- Finds the features that people have edited.
create index on geobridge.history (table_id, key) where delivery is null;

-- Edited values that a file has since agreed with. That changed no row, and so is in no entry.
create table geobridge.confirmed_edit (
    table_id integer not null,
    key text[] collate "C" not null,
    -- by a column's known name, the feature's latest edit in the history at that time
    entries jsonb not null,
    -- the latest of those
    latest bigint not null,
    primary key (table_id, key)
);

-- A digest of the conversion table, mode and reading options that a file was applied under.
alter table geobridge.delivery add terms text;
-- A digest of the conversion table as it was last given, without what has been inferred since.
alter table geobridge.mapping add given text;

alter table geobridge.installation
    -- An insert from one of these programs that repeats a feature's identifier is a copy of it.
    -- Each is a pattern for `ilike`.
    add gis_applications text[] not null default '{QGIS%}',
    -- how the identifier starts of a row of a user's own table that no file has named
    add local_prefix text not null default 'local-';

-- Its one row notes where and by which transaction it was written. A restore writes it anew, so
-- the note is then wrong. Nothing else may update it.
create table geobridge.origin (stamp text not null);
insert into geobridge.origin values ('');

-- A publication of all tables forbids changes to one without a key, unless it publishes whole rows.
alter table geobridge.origin replica identity full;
alter table geobridge.installation replica identity full;
alter table geobridge.earlier_version replica identity full;
alter table geobridge.checkout_spelling replica identity full;
