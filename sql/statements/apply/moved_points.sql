-- The points that the plan moves, from where and to where, in the file's system.
select class, source_id, st_x(old), st_y(old), st_z(old), st_x(new), st_y(new), st_z(new)
from {plan} as sent, lateral (
    select st_transform(st_geometryn(old_point, 1), {srid}),
        st_transform(st_geometryn({new_point}::geometry, 1), {srid})
) as points (old, new)
where verdict = 'update' and st_dimension(old) = 0 and st_dimension(new) = 0 and not old = new
