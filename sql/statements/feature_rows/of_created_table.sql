-- The rows of a table that has geobridge's own columns. The casts serve a copy of one that has
-- other types for them.
(select own.*, own.{source}::text as "$source", own.{source_id}::text as "$id",
    own.{detail}::jsonb as "$detail", true as "$known"
from {rows} as own)
