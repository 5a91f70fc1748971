-- Puts back the rows that a delivery deleted.
insert into {table} ({columns}) overriding system value
select {values} from {changes} as c, jsonb_populate_record(null::{table}, c.before) as past
where c.present is null and c.before is not null
