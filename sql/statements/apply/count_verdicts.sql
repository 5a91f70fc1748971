-- How many rows have each verdict, and how many of them change or gain an official identifier.
select verdict, count(*), count(*) filter (where renamed), count(*) filter (where newly_identified)
from {plan}
group by verdict
order by verdict
