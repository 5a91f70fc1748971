-- How many features of source $2 in table $1 are left over, and how many it has in all.
select (select count(*) from pg_temp.geobridge_leftover where table_id = $1 and source = $2),
    count(*)
from {features_of_source}
