-- The first of these entries of the history for each feature: whether it existed, and its geometries as text.
select h.key, h.old is not null as existed, array[{geometries}] as geometries
from (select * from geobridge.history where {which}) as h
where not exists (select from geobridge.history as earlier where {which} and earlier.key = h.key and earlier.id < h.id)
