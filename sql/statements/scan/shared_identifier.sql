-- The first identifier that rows of one namespace have from two scopes.
select key
from (select space, regexp_replace(id, {suffix}, '') as key, scope from ({rows}) as rows) as keys
where key <> ''
group by space, key having min(scope) <> max(scope)
order by key limit 1
