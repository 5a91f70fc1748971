-- The schemas that the tables which delivery $1 changed belong to.
select distinct home from geobridge.managed_table
where home is not null and id in (select id from ({touched_tables}) as touched)
order by 1
