-- A reader in doubt may know any state in the window. This is each feature's last that was
-- selected, in each class that it had.
select distinct on (key {further_classes}) key, old
from geobridge.entries({table_id}) as entry
where {holds_entry} and exists {selected}
order by key {further_classes}, id desc
