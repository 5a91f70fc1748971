-- What follows `from` to give the rows, as the reader knows them, that are no longer selected.
({known_states}) as known
cross join lateral {known_row} as {row}
where not exists (select from {present} as {row} where {has_known_key} and {has_known_class})
