-- Empties a stage that outlives its transaction. No vacuum comes to it, so it starts afresh now
-- and then.
do $$ begin
    if pg_total_relation_size('{stage}') > 200000 then
        truncate {stage}, {plan};
    else
        delete from {stage};
    end if;
end $$
