-- Leaves the planner only hash joins, for one statement.
set local enable_nestloop = off;
set local enable_mergejoin = off;
{statement};
set local enable_nestloop = default;
set local enable_mergejoin = default
