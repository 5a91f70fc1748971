-- What follows `from` to give the inserted rows whose key another table had before this delivery.
{plan} as sent
where verdict = 'insert'
    and exists (select from {other_rows} as stored where {same_feature} offset 0)
    and not exists (
        select from geobridge.history as entry
        where entry.delivery = {delivery} and entry.table_id = {other_id} and entry.old is null
            and entry.key = {history_key})
