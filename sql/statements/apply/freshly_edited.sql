-- The identifiers of the features that no file has agreed with since people last edited them.
select {source_id} from (
    select distinct key from geobridge.history
    left join geobridge.confirmed_edit using (table_id, key)
    where table_id = {table_id} and delivery is null and id > coalesce(latest, 0)
) as edit
join {table} as {row} on {has_edited_key}
where {source_id} is not null
