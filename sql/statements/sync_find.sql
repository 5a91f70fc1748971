insert into pg_temp.geobridge_leftover
select {table_id}, {source}, {key}
from {of_source}
    and {unstaged}
    and not exists (
        select from pg_temp.geobridge_spared as spared
        where spared.table_id = {table_id} and spared.source = {source} and spared.key = {key})
