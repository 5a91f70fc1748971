-- What the file could not hold returns in another spelling, and an empty text may return as null.
({base}::text, {sent}::text) in (
    select spelling.stored, spelling.written
    from geobridge.checkout_spelling as spelling
    where spelling.checkout = {checkout})
or {base}::text = '' and {sent} is null
