-- The features of a check-out that have changed since it began. `first` is the state in which each
-- went out, and `base` is that with the changes of the holder's own deliveries. The office's are
-- left out, since the holder must not be taken to know them.
(with steps as materialized (
    select entry.key, entry.id, entry.old,
        entry.delivery in (
            select own.id from geobridge.checkin
            join geobridge.delivery as own on own.id = checkin.delivery
            where checkin.checkout = {checkout} and own.undone_by is null) as is_own,
        case when lead(entry.id) over later is null
            then (select {state} from {table} as t where {has_entry_key})
            else lead(entry.old) over later end as new
    from geobridge.entries({table_id}) as entry
    where entry.id > (select history_start from geobridge.checkout where id = {checkout})
        and exists (
            select from geobridge.checkout_feature as feature
            where (feature.checkout, feature.table_id, feature.key)
                = ({checkout}, {table_id}, entry.key))
    window later as (partition by entry.key order by entry.id)
), delivered as (
    select steps.key, jsonb_object_agg(field.key, field.value order by id) as fields
    from steps, jsonb_each(new) as field
    where is_own and field.value is distinct from old->field.key
    group by steps.key
), changed as (
    select key, (array_agg(old order by id))[1] as oldest,
        (array_agg(new is null order by id desc) filter (where is_own))[1] as is_deleted
    from steps group by key
)
select key, first,
    case when is_deleted is not true then first || coalesce(fields, '{{}}') end as base
from changed
left join delivered using (key)
join geobridge.checkout_feature as feature using (key)
cross join coalesce(feature.base, case when not feature.added then oldest end, '{{}}') as first
where feature.checkout = {checkout} and feature.table_id = {table_id})
