update {table} as stored
set {assignments}
from {plan} as sent
where sent.verdict = 'update' and {is_planned_row}
