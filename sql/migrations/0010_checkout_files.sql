-- What a check-out has sent, and which deliveries have returned it.
--
-- A check-out that is open when this runs has no files here. Its features have their `base`, from
-- which its first check-in writes the files again. Later features have none: the history has their
-- states.

alter table geobridge.checkout
    add token text not null default geobridge.new_token(),
    -- the name of the one drop folder through which it may come back
    add return_to text,
    -- what its files have in place of names; null while they are not stored
    add substitutes json,
    -- Each entry of the history that its features have got since has a greater id.
    add history_start bigint not null default 0;
update geobridge.checkout
set history_start = (select coalesce(max(id), 0) from geobridge.history);

create or replace view geobridge.checkouts as
select id, name, holder, schema_name, format,
    case when state = 'open' and expires_at <= now() then 'expired' else state end as state,
    checked_out_at, expires_at, closed_at,
    (select count(*) from geobridge.checkout_feature
        where checkout = checkout.id and writable) as features,
    area, return_to
from geobridge.checkout;

-- A check-out's two files, in pieces. Each is an LZ4 block with its full size before it.
create table geobridge.checkout_file (
    checkout integer not null references geobridge.checkout,
    writable boolean not null,
    piece integer not null,
    bytes bytea not null,
    primary key (checkout, writable, piece)
);
alter table geobridge.checkout_file alter bytes set storage external;

create table geobridge.checkin (
    delivery bigint primary key references geobridge.delivery,
    checkout integer not null references geobridge.checkout,
    -- It ended the check-out, and was no part.
    is_final boolean not null,
    -- An undo of it brings the locks back.
    had_locks boolean not null
);
create index on geobridge.checkin (checkout);

insert into geobridge.checkin
select distinct on (delivery.id) delivery.id, checkout.id, true, false
from geobridge.checkout
join geobridge.delivery on kind = 'checkin' and status = 'applied' and undone_by is null
    and delivery.schema_name = checkout.schema_name and receipt->>'checkout' = checkout.name
    and closed_at between started_at and finished_at
where state = 'returned'
    and exists (select from geobridge.checkout_feature where checkout = checkout.id);

alter table geobridge.checkout_feature
    -- A foreign key, and a second index on the key, take most of the time of a large check-out.
    drop constraint checkout_feature_checkout_fkey,
    drop constraint checkout_feature_pkey,
    add number bigint generated always as identity,
    add primary key (checkout, number),
    -- the part that added it, and hashes of where it was and of all that it had in that file
    add added_by bigint,
    add place_hash bigint,
    add content_hash bigint,
    -- A part that is not in geobridge.checkin has deleted it.
    add deleted boolean not null default false;
update geobridge.checkout_feature set deleted = true where base is null;

drop table geobridge.checkout_spelling;

-- The rules for the tables and columns that check-ins have made. Exports need them, and the
-- schema's own conversion table is for imports alone to change.
create table geobridge.checkin_mapping (
    schema_name text not null,
    format text not null,
    body json not null,
    primary key (schema_name, format)
);
