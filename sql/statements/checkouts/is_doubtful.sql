-- Whether a handle is no small number, or another feature in its namespace has it too.
(handle !~ '^[1-9][0-9]{{0,8}}$' or {may_be_shared} and handle in (
    select handle from geobridge.checkout_feature where checkout = $1
    group by handle, {namespace} having count(*) > 1))
