-- Compares each staged row (s), field by field, with its checked-out state (b) and its present one (t).
create temp table {judged} on commit drop as
select s.seq, s.line, s.class, s.source_id, s.op in ({delete}, {discard}) as deletes,
    -- whether the file itself flags it as a change to a stored feature
    s.op <> {put} and s.line > 0 as flagged,
    c.key is not null as checked_out, coalesce(c.writable, false) as writable, t."$id" is not null as present,
    array[{theirs_changed}] as theirs_changed, array[{ours_changed}] as ours_changed, array[{unlike}] as unlike,
    array[{base_values}] as base, array[{our_values}] as ours, array[{their_values}] as theirs
from {sent} as s
left join geobridge.checkout_feature as c on c.checkout = {checkout} and c.table_id = {table_id} and {is_feature}
left join lateral {base} as b on true
left join {stored}
where s.op in ({put}, {update}, {delete}, {discard})
