-- Leaves only the holder's own changes in the staged rows.
update {stage} as s set
    op = case when true = any (theirs_changed) then s.op else {mention} end,
    mask = (
        select string_agg(case when changed and coalesce(get_bit(s.mask, n::integer - 1), 1) = 1 then '1' else '0' end, '' order by n)
        from unnest(theirs_changed) with ordinality as fields (changed, n))::varbit,
    detail = case when theirs_changed[cardinality(theirs_changed)] then s.detail
        else geobridge.only_slots(s.detail, {names}) end
from {judged} as j
where j.seq = s.seq and j.checked_out and not j.deletes
