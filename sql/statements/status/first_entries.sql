-- For each feature, the first of the history's entries that meet a condition: whether the feature
-- existed before it, and its geometries then, as text.
select entry.key, entry.old is not null as existed, array[{old_geometries}] as geometries
from (select * from geobridge.entries({table_id}) where {condition}) as entry
where not exists (
    select from geobridge.history as earlier
    where {condition} and earlier.key = entry.key and earlier.id < entry.id
)
