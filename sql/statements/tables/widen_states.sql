-- Gives the stored states of a table's rows the values that its widened columns will have.
update {holder} as stored
set {state} = stored.{state} || (
    select to_jsonb(widened.*)
    from (select {fields} from jsonb_populate_record(null::{table}, stored.{state})) as widened
)
where stored.table_id = {table_id} and stored.{state} is not null
