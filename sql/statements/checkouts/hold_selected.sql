-- Holds the selected rows until the transaction ends. An edit that is under way ends first. One
-- that starts now waits, and then meets the check-out's lock.
select count(*) from (
    select from {table} as {row}
    where ({row_key}) in (select {row_key} from {selected} as {row})
    for no key update
) as held
