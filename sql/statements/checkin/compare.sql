-- Compares each sent row, field by field, with its state as the holder knows it (base) and with its
-- state now (stored). Each array has an element for each column, and a last one for the detail.
create temp table {compared} on commit drop as
with bases as materialized {bases}
select sent.seq, sent.line, sent.class, sent.source_id,
    sent.op in ({delete}, {discard}) as deletes,
    -- Whether the file itself flags it as a change to a stored feature.
    sent.op <> {put} and sent.line > 0 as flagged,
    feature.key is not null as checked_out,
    coalesce(feature.writable, false) as writable,
    stored."$id" is not null as present,
    array[{holder_changed}] as holder_changed,
    array[{office_changed}] as office_changed,
    array[{disagree}] as disagree,
    array[{base_values}] as base_values,
    array[{office_values}] as office_values,
    array[{holder_values}] as holder_values
from {sent} as sent
left join geobridge.checkout_feature as feature
    on feature.checkout = {checkout} and feature.table_id = {table_id} and {is_feature}
    and not exists (
        select from geobridge.delivery where id = feature.added_by and undone_by is not null)
left join bases on bases.key = feature.key
cross join lateral (
    select case
        when bases.key is not null then bases.base
        when not feature.deleted
            then coalesce(feature.base, (select {state} from {table} as t where {has_feature_key}))
        end as state
    offset 0
) as known
left join lateral {base} as base on true
left join {stored}
where sent.op in ({put}, {update}, {delete}, {discard})
