-- Takes what this transaction changed in table $2 into the base of check-out $1, which $3 locks
-- again. Without locks the office may have changed other fields, and the holder must not be taken
-- to know those.
with delivered as (
    select distinct on (key) key, old from geobridge.history
    where table_id = $2 and xid = pg_current_xact_id() order by key, id
), states as (
    select feature.key, delivered.key is not null as changed, delivered.old,
        (select {state} from {table} as t where {is_feature}) as present
    from geobridge.checkout_feature as feature left join delivered on delivered.key = feature.key
    where feature.checkout = $1 and feature.table_id = $2 and feature.writable
)
update geobridge.checkout_feature as feature set locked = $3, base = case
    when not changed then base
    when base is null or old is null or present is null then present
    else base || (
        select coalesce(jsonb_object_agg(field.key, field.value), jsonb_build_object())
        from jsonb_each(present) as field where field.value is distinct from old->field.key) end
from states
where feature.checkout = $1 and feature.table_id = $2 and feature.key = states.key
