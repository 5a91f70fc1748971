-- The rows in which a value that the holder changes is no longer as it went out.
select sent.line, sent.class, sent.source_id, array_remove(array[{changed}]::text[], null) as fields
from {sent} as sent
left join {stored}
where stored."$id" is not null
order by sent.seq
