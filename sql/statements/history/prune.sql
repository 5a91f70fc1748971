-- Deletes history from before $1 that no feed and no check-out needs. Counts what went and
-- what stayed.
with returned as (
    select id from geobridge.checkout where state = 'returned' and closed_at < $1::text::timestamptz
), bases as (
    -- A check-in finds in these what the office has changed, long after the locks have gone.
    select entry.table_id, entry.id
    from geobridge.checkout
    join geobridge.checkout_feature as feature on feature.checkout = checkout.id and writable
    join geobridge.history as entry using (table_id, key)
    where checkout.id not in (select id from returned) and entry.id > history_start
), pruned as (
    delete from geobridge.history
    where changed_at < least(
            $1::text::timestamptz,
            (select min(checked_out_at) from geobridge.checkout where state = 'open'))
        and not exists (select from geobridge.feed where not pg_visible_in_snapshot(xid, snapshot))
        and not exists (
            select from bases where (bases.table_id, bases.id) = (history.table_id, history.id))
    returning id, changed_at, xid
), feed_files as (
    delete from geobridge.feed_file
    where pg_snapshot_xmin(snapshot) <= (select max(xid::text::numeric)::text::xid8 from pruned)
        and not exists (select from geobridge.feed where id = feed and sent < feed_file.sequence)
), horizon as (
    update geobridge.installation
    set pruned_until = greatest(pruned_until, (select max(changed_at) from pruned))
), versions as (
    delete from geobridge.earlier_version
    where delivery in (select id from geobridge.delivery where finished_at < $1::text::timestamptz)
), confirmations as (
    delete from geobridge.confirmed_edit as noted
    where not exists (
        select from geobridge.history as edit
        where (edit.table_id, edit.key) = (noted.table_id, noted.key) and delivery is null
            and not exists (select from pruned where pruned.id = edit.id))
), files as (
    delete from geobridge.checkout_file where checkout in (select id from returned)
), checkins as (
    delete from geobridge.checkin where checkout in (select id from returned)
), features as (
    delete from geobridge.checkout_feature where checkout in (select id from returned)
)
select count(*),
    (select count(*) from geobridge.history where changed_at < $1::text::timestamptz) - count(*)
from pruned
