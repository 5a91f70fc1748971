-- Each feature of one table that a delivery touched: its state before, after, and now, and whether
-- a change that still stands came later.
with own as (
    select distinct on (key) key, max(id) over whole as last,
        case
            when {created} then null
            when count(*) over whole = 1 then old
            -- A column that the delivery added between two of its changes was null before.
            else (
                select coalesce(jsonb_object_agg(name, null), '{{}}')
                from jsonb_object_keys(latest) as name
            ) || old
        end as before
    from (
        select *, first_value(old) over (partition by key order by old is null, id desc) as latest
        from geobridge.entries({table_id}) where delivery = {delivery}
    ) as entries
    window whole as (partition by key)
    order by key, id
), touched as (
    select * from own
    union all
    -- A table's first rows have no entries. They are those that the next entry, or the table, shows
    -- to exist.
    select key, 0, null from (
        select {key} as key from {table} as {row} where {created}
        union select key from geobridge.history where table_id = {table_id} and {created}
        except select key from own
    ) as first_rows
), cancelled as (
    select id from geobridge.delivery
    where id > {delivery} and (undone_by is not null or undoes > {delivery})
), next as (
    select distinct on (entry.key) entry.key, entry.old,
        bool_or(entry.delivery is null or entry.delivery not in (select id from cancelled))
            over (partition by entry.key) as stands
    from geobridge.entries({table_id}) as entry
    join touched on touched.key = entry.key and entry.id > touched.last
    where entry.id > (select min(last) from touched)
    order by entry.key, entry.id
)
select * from (
    select touched.key, touched.before,
        case when next.key is null then now.state else next.old end as after,
        now.state as present,
        coalesce(next.stands, false) as changed_since
    from touched
    left join next on next.key = touched.key
    left join {table} as {row} on {has_touched_key}
    cross join lateral (
        select case when {row}.tableoid is not null then {state} end as state offset 0
    ) as now
) as changes
where jsonb_strip_nulls(before) is distinct from jsonb_strip_nulls(after)
