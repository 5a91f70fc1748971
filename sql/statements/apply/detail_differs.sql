-- The first test is the cheap one, and settles nearly every row.
({stored} is distinct from {merged}
    and geobridge.essence({stored}) is distinct from geobridge.essence({merged}))
