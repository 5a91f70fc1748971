-- What follows `from` to give each inserted row with the key that the table gave it. The trigger
-- has just entered those keys in the history, in the order of the insert.
(select *, row_number() over (order by seq desc) from {plan} where verdict = 'insert') as sent
join (
    select key, row_number() over (order by id desc) from (
        select id, key from geobridge.history
        where table_id = {table_id} and xid = pg_current_xact_id() and depth = 1
        order by id desc limit {count}
    ) as latest
) as entry using (row_number)
