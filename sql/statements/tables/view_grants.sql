-- Statements that give the view $1 its present grants again, and its comment. No row if it does not
-- exist.
select
    coalesce((
        select string_agg(format('grant %s on %s to %s;', privilege_type, $1::text,
            case grantee when 0 then 'public' else grantee::regrole::text end), ' ')
        from aclexplode(relacl)
    ), ''),
    obj_description(oid, 'pg_class')
from pg_class where oid = to_regclass($1)
