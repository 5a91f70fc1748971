-- Gives a staged row the source of the drawn feature that has its identifier, unless its own source
-- has such a feature too. Below {first_own}, all databases drew the same numbers, so there the
-- place must agree as well.
update {stage} as staged set source = stored."$source"
from {sent} as sent
join geobridge.local_row as drawn
    on drawn.table_id = {table_id} and drawn.source_id = sent.source_id
join {rows} as stored on stored."$id" = drawn.source_id
where staged.seq = sent.seq
    and (drawn.source_id >= '{first_own}' or not {is_elsewhere})
    and not exists (
        select from {rows} as own where own."$source" = sent.source and own."$id" = sent.source_id)
