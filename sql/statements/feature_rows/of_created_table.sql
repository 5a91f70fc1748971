-- The rows of a table that has geobridge's own columns.
(select own.*, own.source as "$source", own.source_id as "$id", own.detail as "$detail",
    true as "$known"
from {rows} as own)
