-- What a view draws from. It names no other column, so that it stands in the way of no change to
-- those, and it uses names that no column has, so that none clashes with the view's own.
(select {fid} as "$fid", {geometry}::geometry as "$geometry", {text}::text as "$text",
    {detail} as "$detail"
from {table} as {row} {side_table})
