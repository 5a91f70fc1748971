-- A key that several rows have.
select array_to_string({key}, '|') from {table} as {row}
where ({columns}) is not null
group by {columns} having count(*) > 1
order by 1 limit 1
