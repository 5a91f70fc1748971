-- The check-outs, oldest first.
select id, shown.name, shown.schema_name, shown.format, shown.state, token, shown.return_to
from geobridge.checkouts as shown join geobridge.checkout using (id)
order by id
