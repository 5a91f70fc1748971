-- Enters feed $1 with subject $2, and returns the subject that it has. A feed that has sent nothing
-- yet may still take another.
insert into geobridge.feed (name, subject, snapshot) values ($1, $2, pg_current_snapshot())
on conflict (name) do update
set subject = case when feed.table_ids = '{}' then $2 else feed.subject end
returning subject
