-- Gives the past states of a table's rows the values that a widened column will have. Each state
-- has the column under the name of its time. Those from when it had yet another type are converted
-- when they are read.
update geobridge.history as entry
set old = entry.old || jsonb_build_object(list.names[{number}], (
    select to_jsonb({widened})
    from jsonb_to_record(jsonb_build_object({name}, entry.old->list.names[{number}]))
        as state ({column} {old_type})))
from geobridge.column_list as list
where entry.table_id = {table_id} and list.id = entry.column_list
    and list.types[{number}] = {noted_type} and entry.old->list.names[{number}] <> 'null';

update geobridge.checkout_feature
set base = base || jsonb_build_object({name}, (
    select to_jsonb({widened}) from jsonb_to_record(base) as state ({column} {old_type})))
where table_id = {table_id} and base->{name} <> 'null'
