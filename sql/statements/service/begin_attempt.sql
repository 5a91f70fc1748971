-- Notes that daemon $3 takes file $2 of folder $1, and counts the others that died with it.
-- The note need not outlast the server, so the commit does not wait for the disk.
with forgotten as (
    delete from geobridge.attempt where folder = $1 and ticket <> $2
), noted as (
    insert into geobridge.attempt values ($1, $2, $3) on conflict do nothing
)
select count(*), set_config('synchronous_commit', 'off', true)
from geobridge.attempt where folder = $1 and ticket = $2 and daemon <> $3
