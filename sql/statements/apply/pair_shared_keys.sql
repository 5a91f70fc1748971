-- Objects that share a key are known by their content, so a changed one looks new. This gives it
-- the identifier of a stored object of that key which the file no longer has: one at the same
-- place, or else any, if the file evidently sends the group again.
with in_file as materialized (
    select seq, source_id, regexp_replace(source_id, {suffix}, '') as key, {sent_place} as place
    from {sent} as sent
), in_table as materialized (
    select "$id" as source_id, regexp_replace("$id", {suffix}, '') as key, {stored_place} as place,
        row_number() over (order by {order}) as seq
    from {stored} as stored
    where "$source" = {source}
), sent_again as (
    select distinct in_file.key from in_file join in_table using (source_id)
), unmatched as (
    select in_file.seq is not null as is_sent, source_id,
        coalesce(in_file.seq, in_table.seq) as seq,
        coalesce(in_file.key, in_table.key) as key,
        coalesce(in_file.place, in_table.place) as place
    from in_file full join in_table using (source_id)
    where in_file.seq is null or in_table.seq is null
), at_place as (
    select *, row_number() over (partition by key, place, is_sent order by seq) as n,
        least(
            count(*) filter (where is_sent) over place,
            count(*) filter (where not is_sent) over place) as pairs
    from unmatched
    where key <> ''
    window place as (partition by key, place)
), candidates as (
    select is_sent, seq, source_id, key, place, n from at_place where n <= pairs
    union all
    select is_sent, seq, source_id, key, 'anywhere',
        row_number() over (partition by key, is_sent order by seq)
    from at_place
    where n > pairs and ({is_whole_source} or key in (select key from sent_again))
)
update {stage} as staged set source_id = old.source_id
from candidates as new join candidates as old using (key, place, n)
where new.is_sent and not old.is_sent and staged.seq = new.seq
