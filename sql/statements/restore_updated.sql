-- Puts back the rows that a delivery updated. A column that is newer than the delivery keeps its value.
update {table} as t set ({columns}) = (select {columns} from jsonb_populate_record(t.*, c.before) as past)
from {changes} as c
where c.before is not null and {has_key}
