-- All that the searches find, or nothing: a part of it would look like gaps in the data.
with found as materialized (select geom from ({searches}) as searches limit {few} + 1)
select st_asewkb(geom) from found
where (select count(*) <= {few} and sum(st_memsize(geom)) <= {most_bytes} from found)
