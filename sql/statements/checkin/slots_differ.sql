-- Whether two details differ in a slot that the holder has changed, or in any of a deleted feature.
exists (
    select from jsonb_object_keys(coalesce({holder}, '{{}}') || coalesce({base}, '{{}}')
        || coalesce({office}, '{{}}')) as slot
    where {office}->slot is distinct from {base}->slot and (sent.op in ({delete}, {discard})
        or {holder}->slot is distinct from {base}->slot
            and {holder}->slot is distinct from {office}->slot))
