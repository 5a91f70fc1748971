-- A row of the table from its state in the history, or none.
(select * from jsonb_populate_record(null::{table}, {state}) where {state} is not null)
