-- The compared rows that change something. A flagged change to a feature that the check-out lacks
-- was reported when the file's keys were resolved.
select line, class, source_id, *
from {compared}
where (deletes or true = any (holder_changed)) and (checked_out or not flagged)
order by seq
