-- Notes the stored features that a stage names.
insert into pg_temp.geobridge_seen
select {table_id}, stored."$source", {key}
from {sent} as sent
left join {stored}
where stored."$id" is not null
