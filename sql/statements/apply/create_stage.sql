-- A table for the rows as they were sent, and one for what plan.sql decides about them.
create temp table if not exists {stage} (
    seq bigint,
    line bigint,
    op smallint,
    -- A bit for each column that the row mentions, and one for the rest of its detail.
    -- It is null if all are set.
    mask varbit,
    class text,
    source text collate "C",
    source_id text collate "C",
    detail jsonb
    {columns}
) on commit {on_commit};

create temp table if not exists {plan} on commit {on_commit} as
select sent.*, {row_key}, null::text as verdict, false as renamed, false as newly_identified,
    null::geometry as old_point, null::jsonb as stored_detail, null::text as stored_source
from {sent} as sent, {table} as stored
with no data
