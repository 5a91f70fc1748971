-- Staged rows, with each value as its column takes it. `offset 0` has each converted only once.
(select seq, line, op, mask, class, source, source_id, detail {values}
from {stage}
where {filter}
offset 0)
