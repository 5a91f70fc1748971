insert into pg_temp.geobridge_spared
select {table_id}, t."$source", {key}
from {sent} as s
left join {stored}
where t."$id" is not null
