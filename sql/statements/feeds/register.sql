-- Enters feed $1 with subject $2, and returns the subject that it has. A feed that has sent nothing
-- yet may still take another.
with void as (
    -- This snapshot is the sign of a restore, after which the files' own mean nothing.
    delete from geobridge.feed_file
    where feed in (select id from geobridge.feed where name = $1 and snapshot::text = '2:2:')
)
insert into geobridge.feed (name, subject, snapshot) values ($1, $2, pg_current_snapshot())
on conflict (name) do update
set subject = case when feed.table_ids = '{}' and feed.terms is null then $2 else feed.subject end
returning subject
