-- What follows `from` to give the inserted rows whose key another table had before this delivery.
{plan} as s
where verdict = 'insert'
    and exists (select from {other} as t where t.source = s.source and t.source_id = s.source_id offset 0)
    and not exists (
        select from geobridge.history as h
        where h.delivery = {delivery} and h.table_id = {other_id} and h.old is null
            and h.key = array[s.source, s.source_id])
