-- Notes that export $1 has timetable $2, by which it is next due at $3. The time now is $4.
-- A new timetable counts from now on, but a run that the old one still owes stays owed.
insert into geobridge.schedule as known (name, timetable, due) values ($1, $2, $3)
on conflict (name) do update
set timetable = excluded.timetable,
    due = case when known.due <= $4 then known.due else excluded.due end
where known.timetable <> excluded.timetable
