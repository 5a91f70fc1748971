delete from {table} as stored
using {plan} as sent
where sent.verdict = 'delete' and {is_planned_row}
