-- A reader in doubt may know any state in the window. This is each feature's last that was selected.
select distinct on (key {classes}) key, old
from geobridge.entries({table_id}) as h
where {holds_entry} and exists {selected}
order by key {classes}, id desc
