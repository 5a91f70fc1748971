-- Ends the connections that hold the shared advisory lock named $1.
select pg_terminate_backend(pid) from pg_locks
where locktype = 'advisory' and objsubid = 1 and pid <> pg_backend_pid()
    and (classid::bigint << 32 | objid::bigint) = hashtextextended($1, 0)
