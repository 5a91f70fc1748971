-- Gives check-out $1 the area with corners $2 in system $3, and the source that most of its
-- features have. That is $4, if they have but one.
update geobridge.checkout set
    area = st_transform(st_makeenvelope(($2::float8[])[1], $2[2], $2[3], $2[4], $3), 4326),
    source = coalesce($4, (
        select mode() within group (order by source)
        from geobridge.checkout_feature where checkout = $1 and writable
    ), source)
where id = $1
