-- The history keys of the features of source $1 that have the identifiers $2.
select stored."$id", {key}
from {rows} as stored
where stored."$source" = $1 and stored."$id" = any ($2)
