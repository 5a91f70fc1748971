-- What daemons share about their folders and schedules.

-- A daemon notes here the file that it is about to apply, and takes the note back if it has to give up.
-- So each row of another daemon for a file that still waits is a death with that file in hand.
create table geobridge.attempt (
    folder text not null,
    ticket text not null,
    daemon text not null,
    primary key (folder, ticket, daemon)
);

-- The folders whose files wait because one was refused.
create table geobridge.hold (
    folder text primary key,
    file text not null,
    since timestamptz not null default clock_timestamp()
);

create table geobridge.schedule (
    name text primary key,
    -- the cron expression and time zone that gave `due`
    timetable text not null,
    -- the run that is owed or comes next
    due timestamptz,
    -- the name that a run under way will give its file
    writing text,
    succeeded_at timestamptz,
    file text,
    features bigint,
    failed_at timestamptz,
    failure text
);

-- The files that configured exports wrote. Only these expire, and only while they are as they were written.
create table geobridge.exported_file (
    path text primary key,
    export text not null,
    fingerprint text not null,
    written_at timestamptz not null
);
