-- Whether column $2 of table number $1 is empty, and has been so throughout the history.
select not exists (select from {table} where {column} is not null)
    and not exists (select from geobridge.entries($1) where old->>$2 is not null)
