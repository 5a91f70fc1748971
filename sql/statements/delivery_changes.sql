-- Each feature of one table that a delivery touched: its state before, after, and now.
with own as (
    select distinct on (key) key, case when not {created} then old end as before, max(id) over (partition by key) as last
    from geobridge.history where delivery = {delivery} and table_id = {table_id}
    order by key, id
), touched as (
    select * from own
    union all
    -- A table's first rows have no entries. They are those that the next entry, or the table, shows to exist.
    select key, null, 0 from (
        select {key} as key from {table} as t where {created}
        union select key from geobridge.history where table_id = {table_id} and {created}
        except select key from own
    ) as first_rows
), next as (
    select distinct on (h.key) h.key, h.old
    from geobridge.history as h join touched on touched.key = h.key and h.id > touched.last
    where h.table_id = {table_id} and h.id > (select min(last) from touched)
    order by h.key, h.id
)
select * from (
    select c.key, c.before, case when next.key is null then now.state else next.old end as after, now.state as present
    from touched as c
    left join next on next.key = c.key
    left join {table} as t on {has_key}
    cross join lateral (select case when t.tableoid is not null then {state} end as state offset 0) as now
) as changes
where jsonb_strip_nulls(before) is distinct from jsonb_strip_nulls(after)
