-- The first features that later changes have left in another state than the delivery did, each with
-- the number of them all.
select {name}, count(*) over () from {changes} as changed
where changed_since and jsonb_strip_nulls(after) is distinct from jsonb_strip_nulls(present)
order by key limit {limit}
