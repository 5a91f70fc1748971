-- The rows of a user's own table, each with what the side table has for it.
(select own.*,
    coalesce({holder}.source::text, 'default') as "$source",
    coalesce({holder}.source_id::text, {local_id}) as "$id",
    side.detail as "$detail",
    side.source is not null as "$known"
from {rows} as own
left join {side_table})
