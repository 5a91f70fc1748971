-- Notes rows of table $2 as sent by feed $1, or as deleted in its file $3. A feature that the
-- reader lacks gets the identifier that it had or wants, unless another has that in namespace $4.
with sent as (
    select distinct on (1, 2) {source_id} collate "C" as source_id, {source} collate "C" as source,
        {wanted} collate "C" as own, {stub} as stub
    from {rows}
    order by 1, 2
), looked_up as materialized (
    -- `offset 0` has each found by an index, since the planner knows nothing of a feed that is new.
    select sent.*, wanted, noted.identifier is not null and noted.deleted_in is null as is_known,
        not {may_be_shared} and exists (
            select from geobridge.feed_feature as other
            where (other.identifier, other.feed, other.namespace) = (wanted, $1, $4)
                and (other.source_id, other.table_name, other.source)
                    <> (sent.source_id, $2, sent.source)
                and not ({deletions_free_identifiers} and other.deleted_in is not null
                    and other.table_name = $2)
            offset 0) as is_taken
    from sent
    left join lateral (
        select identifier, deleted_in from geobridge.feed_feature as noted
        where (noted.source_id, noted.table_name, noted.source, noted.feed)
            = (sent.source_id, $2, sent.source, $1)
        offset 0) as noted on true
    cross join lateral (select coalesce(noted.identifier, own)) as chosen (wanted)
), ranked as (
    select *, row_number() over (partition by wanted order by source, source_id) from looked_up
)
insert into geobridge.feed_feature as noted
    (feed, table_name, source, source_id, identifier, namespace, stub, deleted_in)
select $1, $2, source, source_id,
    case when is_known or {is_fit} and not is_taken and ({may_be_shared} or row_number = 1)
        then wanted else nextval('geobridge.new_key')::text end,
    $4, stub, $3
from ranked
on conflict (source_id, table_name, source, feed) do update
set identifier = excluded.identifier, stub = excluded.stub, deleted_in = excluded.deleted_in
where (noted.identifier, noted.stub, noted.deleted_in)
    is distinct from (excluded.identifier, excluded.stub, excluded.deleted_in)
