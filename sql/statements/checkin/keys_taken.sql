-- For each key in the JSON array $1, whether a row has it.
select bool_or(stored."$id" is not null)
from jsonb_array_elements($1) with ordinality as keys (key, n)
left join {rows} as stored on {has_key}
group by keys.n
order by keys.n
