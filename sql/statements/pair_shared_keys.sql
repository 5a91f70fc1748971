-- Objects that share a key are known by their content, so a changed one looks new. This gives it the
-- identifier of a stored object of that key which the file no longer has: one at the same place, or else any,
-- if the file evidently sends the group again.
with sent as materialized (
    select seq, source_id, regexp_replace(source_id, {suffix}, '') as key, {sent_place} as place from {sent} as s
), stored as materialized (
    select "$id" as source_id, regexp_replace("$id", {suffix}, '') as key, {stored_place} as place,
        row_number() over (order by {order}) as seq
    from {stored} as t where "$source" = {source}
), sent_again as (
    select distinct sent.key from sent join stored using (source_id)
), unmatched as (
    select sent.seq is not null as is_sent, source_id, coalesce(sent.seq, stored.seq) as seq,
        coalesce(sent.key, stored.key) as key, coalesce(sent.place, stored.place) as place
    from sent full join stored using (source_id)
    where sent.seq is null or stored.seq is null
), at_place as (
    select *, row_number() over (partition by key, place, is_sent order by seq) as n,
        least(count(*) filter (where is_sent) over place, count(*) filter (where not is_sent) over place) as pairs
    from unmatched where key <> ''
    window place as (partition by key, place)
), loose as (
    select is_sent, seq, source_id, key, place, n from at_place where n <= pairs
    union all
    select is_sent, seq, source_id, key, 'anywhere', row_number() over (partition by key, is_sent order by seq)
    from at_place
    where n > pairs and ({whole} or key in (select key from sent_again))
)
update {stage} as s set source_id = old.source_id
from loose as new join loose as old using (key, place, n)
where new.is_sent and not old.is_sent and s.seq = new.seq
