-- The middle of any one of a table's geometries, in the given system.
select st_x(place), st_y(place)
from {table} as {row}, st_transform(st_centroid(st_envelope({geometry}::geometry)), {srid}) as place
where not st_isempty(place) limit 1
