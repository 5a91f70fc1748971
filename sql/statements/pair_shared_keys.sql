-- Objects that share a key are known by their content, so a changed one looks new. This gives it the
-- identifier of a stored object of that key which the file no longer has: any, if the file evidently sends
-- the group again, and otherwise one at the same place.
with sent as materialized (
    select seq, source_id, regexp_replace(source_id, {suffix}, '') as key, {sent_place} as place from {sent} as s
), stored as materialized (
    select "$id" as source_id, regexp_replace("$id", {suffix}, '') as key, {stored_place} as place,
        row_number() over (order by {order}) as seq
    from {stored} as t where "$source" = {source}
), sent_again as (
    select distinct sent.key from sent join stored using (source_id)
), loose as (
    select side, seq, source_id, key, place, row_number() over (partition by side, key, place order by seq) as n
    from (
        select case when sent.seq is null then 'stored' else 'sent' end as side, source_id,
            coalesce(sent.seq, stored.seq) as seq, coalesce(sent.key, stored.key) as key,
            case when {whole} or coalesce(sent.key, stored.key) in (select key from sent_again) then ''
                else coalesce(sent.place, stored.place, '') end as place
        from sent full join stored using (source_id)
        where sent.seq is null or stored.seq is null
    ) as unmatched
    where key <> ''
)
update {stage} as s set source_id = old.source_id
from loose as new join loose as old using (key, place, n)
where new.side = 'sent' and old.side = 'stored' and s.seq = new.seq
