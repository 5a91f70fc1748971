-- All the geometries that the searches find, or none if they are too many or too large: a part of
-- them would look like gaps in the data.
with found as materialized (
    select geom from ({searches}) as searches limit {most_shapes} + 1
)
select st_asewkb(geom) from found
where (select count(*) <= {most_shapes} and sum(st_memsize(geom)) <= {most_bytes} from found)
