-- Notes the source's features that are neither in a stage now nor were in one before.
insert into pg_temp.geobridge_leftover
select {table_id}, {source}, {key}, {table_name}, stored."$id"
from {features_of_source}
    and {is_unstaged}
    and not exists (
        select from pg_temp.geobridge_seen as seen
        where seen.table_id = {table_id} and seen.source = {source} and seen.key = {key})
