-- Whether this role may use schema $1 or, if there is none yet, create it.
select coalesce(
    (select has_schema_privilege(oid, 'usage') from pg_namespace where nspname = $1),
    has_database_privilege(current_database(), 'create')
)
