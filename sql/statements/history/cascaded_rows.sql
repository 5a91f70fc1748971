-- The first features whose undoing would carry over to rows of another table, each with the number
-- of them all. The lock keeps such rows from being added meanwhile.
with affected as materialized (
    select changed.key, {parent_values} from {changes} as changed
    join {table} as {row} on {has_changed_key}
    where {follows_deletion} and changed.before is null or {follows_update} and {is_changed}
    for update of {row}
)
select {name}, count(*) over () from affected as changed
where exists (select from {child} as child where {refers_to_parent} and not {is_undone_too})
order by key limit {limit}
