-- A view of a table's labels or dimensions. A GIS needs a unique number for each row.
create or replace view {view} as
select row_number() over () as id, * from ({drawings}) as drawn
where text is not null and geom is not null;
comment on view {view} is {comment}
