-- An edit that is under way ends first. One that starts now waits, and then meets the check-out's lock.
select count(*) from (
    select from {table} as t where ({row_key}) in (select {row_key} from {selected} as t) for no key update
) as held
