select verdict, count(*), count(*) filter (where renamed), count(*) filter (where newly_identified)
from {plan}
group by verdict
order by verdict
