-- The rows of a user's own table, each with what the side table has for it.
(select own.*,
    coalesce({source}::text, 'default') collate "C" as "$source",
    coalesce({source_id}::text, {local_id}) collate "C" as "$id",
    side.detail as "$detail",
    side.source is not null as "$known"
from {rows} as own
left join {side_table})
