-- Whether table $2 may have changed without an entry in the history since check-out $1 began.
select coalesce(whole_since > checked_out_at, false)
from geobridge.managed_table as managed, geobridge.checkout
where checkout.id = $1 and managed.id = $2
