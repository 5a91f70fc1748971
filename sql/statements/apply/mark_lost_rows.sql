-- Marks the inserted rows that the next file would not find.
update {plan} set verdict = 'lost'
where seq in (
    select sent.seq from {plan} as sent left join {stored}
    where sent.verdict = 'insert' and stored."$id" is null)
