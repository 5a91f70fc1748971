-- The first entry of each feature that changed in the window. It has the state that the reader
-- knows.
select distinct on (key) key, old
from geobridge.entries({table_id}) as entry
where {holds_entry}
order by key, id
