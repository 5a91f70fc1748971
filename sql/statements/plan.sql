-- Decides what each staged row does. Rows that change nothing are left out.
delete from {plan};

insert into {plan}
select * from (
    select s.*, {targets},
        case
            when t."$id" is null then case
                when s.op in ({update}, {must_exist}) then 'unknown'
                when s.op = {delete} then 'absent'
                when s.op in ({put}, {insert}) then 'insert' end
            when {other_class} then 'clash'
            when s.op in ({delete}, {discard}) then 'delete'
            when s.op = {must_exist} then null
            when not ({differs}) then case when not t."$known" then 'claim' end
            when s.op in ({insert}, {must_match}) then 'exists'
            when {older} then 'stale'
            else 'update'
        end as verdict,
        {sent_identifier} <> {stored_identifier} as renamed,
        {sent_identifier} is not null and {stored_identifier} is null as newly_identified,
        {old_point}::geometry as old_point, {stored_detail} as stored_detail
    from {sent} as s
    left join {stored}
    offset 0
) as judged
where verdict is not null
