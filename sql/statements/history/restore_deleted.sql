-- Puts back the rows that a delivery deleted.
insert into {table} ({columns}) overriding system value
select {values}
from {changes} as changed, jsonb_populate_record(null::{table}, changed.before) as past
where changed.present is null and changed.before is not null
