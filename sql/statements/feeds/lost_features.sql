-- Finds the features that a feed's reader may have and that a rule no longer selects, or not in
-- the same class. It notes them as deleted in this file, and gives what they were.
with lost as (
    update geobridge.feed_feature as noted set deleted_in = {sequence}
    where noted.feed = {feed} and noted.table_name = {table} and noted.stub->>'$rule' = {rule}
        and (noted.deleted_in is null or noted.deleted_in > {follows})
        and not exists (
            select from {present} as {row}
            where {source_id} collate "C" = noted.source_id and {source} collate "C" = noted.source
                and {has_noted_class})
    returning noted.source, noted.source_id, noted.stub
)
select source, source_id, stub from lost order by source_id, source
