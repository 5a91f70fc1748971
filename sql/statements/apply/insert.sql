-- Inserts the planned rows in file order, so that their numbers follow it.
insert into {table} {columns} overriding system value
select {values}
from {plan} as sent
where sent.verdict = 'insert'
order by sent.seq
