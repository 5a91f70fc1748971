-- The check-in that delivery $1 is, or that it undoes through any number of undos.
with recursive chain as (
    select id, undoes from geobridge.delivery where id = $1
    union all
    select undone.id, undone.undoes
    from chain join geobridge.delivery as undone on undone.id = chain.undoes
)
select checkout, had_locks from chain join geobridge.checkin on delivery = chain.id
