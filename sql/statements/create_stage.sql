-- The rows as they were sent, and room for what is decided about them in plan.sql.
create temp table if not exists {stage} (
    seq bigint,
    line bigint,
    op smallint,
    -- a bit for each column that the row mentions, and one for the rest of its detail; null if all are set
    mask varbit,
    class text,
    source text collate "C",
    source_id text collate "C",
    detail jsonb
    {columns}
) on commit {on_commit};

create temp table if not exists {plan} on commit {on_commit} as
select s.*, {targets}, null::text as verdict, false as renamed, false as newly_identified,
    null::geometry as old_point, null::jsonb as stored_detail
from {sent} as s, {table} as t
with no data
