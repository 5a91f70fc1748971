-- Deletes history from before $1 that no feed and no open check-out needs. Counts what went and
-- what stayed.
with pruned as (
    delete from geobridge.history
    where changed_at < least(
            $1::text::timestamptz,
            (select min(checked_out_at) from geobridge.checkout where state = 'open'))
        and not exists (select from geobridge.feed where not pg_visible_in_snapshot(xid, snapshot))
    returning id, changed_at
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
), returned as (
    select id from geobridge.checkout where state = 'returned' and closed_at < $1::text::timestamptz
), spellings as (
    delete from geobridge.checkout_spelling where checkout in (select id from returned)
), features as (
    delete from geobridge.checkout_feature where checkout in (select id from returned)
)
select count(*),
    (select count(*) from geobridge.history where changed_at < $1::text::timestamptz) - count(*)
from pruned
