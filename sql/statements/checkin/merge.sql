-- Leaves only the holder's own changes in the staged rows.
update {stage} as sent set
    op = case when true = any (holder_changed) then sent.op else {mention} end,
    mask = (
        select string_agg(
            case when changed and coalesce(get_bit(sent.mask, n::integer - 1), 1) = 1
                then '1' else '0' end,
            '' order by n)
        from unnest(holder_changed) with ordinality as fields (changed, n))::varbit,
    detail = case when holder_changed[cardinality(holder_changed)] then sent.detail
        else geobridge.only_slots(sent.detail, {slots}) end
from {compared} as compared
where compared.seq = sent.seq and compared.checked_out and not compared.deletes
