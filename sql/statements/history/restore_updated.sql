-- Puts back the rows that a delivery updated. A column that is newer than the delivery keeps its
-- value.
update {table} as {row}
set ({columns}) = (select {columns} from jsonb_populate_record({row}.*, changed.before) as past)
from {changes} as changed
where changed.before is not null and {has_changed_key}
