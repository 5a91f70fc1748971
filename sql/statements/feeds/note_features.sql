-- Notes rows of table $2 as sent by feed $1, or as deleted in its file $3. A feature that is new to
-- the feed gets the identifier that it wants, unless another has that in namespace $4.
with sent as materialized (
    select distinct on (1, 2) {source_id} collate "C" as source_id, {source} collate "C" as source,
        {wanted} collate "C" as wanted, {stub} as stub
    from {rows}
    order by 1, 2
), known as (
    update geobridge.feed_feature as noted set stub = sent.stub, deleted_in = $3
    from sent
    where (noted.feed, noted.table_name) = ($1, $2)
        and (noted.source_id, noted.source) = (sent.source_id, sent.source)
        and (noted.stub, noted.deleted_in) is distinct from (sent.stub, $3)
), newcomers as (
    select *, row_number() over (partition by wanted order by source, source_id) as place
    from sent
    where not exists (
        select from geobridge.feed_feature as noted
        where (noted.feed, noted.table_name) = ($1, $2)
            and (noted.source_id, noted.source) = (sent.source_id, sent.source))
)
insert into geobridge.feed_feature
    (feed, table_name, source, source_id, identifier, namespace, stub, deleted_in)
select $1, $2, source, source_id,
    case when {is_fit} and ({may_be_shared} or place = 1 and not exists (
            select from geobridge.feed_feature as other
            where other.feed = $1 and other.identifier = wanted
                and other.namespace = $4 offset 0))
        then wanted else nextval('geobridge.new_key')::text end,
    $4, stub, $3
from newcomers
order by source_id, source
