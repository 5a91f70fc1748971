-- Decides what each staged row does. Rows that change nothing are left out.
delete from {plan};

insert into {plan}
select * from (
    select sent.*, {row_key},
        case
            when stored."$id" is null then case
                when sent.op in ({update}, {must_exist}) then 'unknown'
                when sent.op = {delete} then 'absent'
                when sent.op in ({put}, {insert}) then 'insert' end
            when {is_other_class} then 'clash'
            when sent.op in ({delete}, {discard}) then 'delete'
            when sent.op = {must_exist} then null
            when not ({differs}) then case when not stored."$known" then 'claim' end
            when sent.op in ({insert}, {must_match}) then 'exists'
            when {is_older} then 'stale'
            else 'update'
        end as verdict,
        {sent_identifier} <> {stored_identifier} as renamed,
        {sent_identifier} is not null and {stored_identifier} is null as newly_identified,
        {old_point}::geometry as old_point,
        {stored_detail} as stored_detail,
        case when stored."$known" then stored."$source" end as stored_source
    from {sent} as sent
    left join {stored}
    offset 0
) as judged
where verdict is not null
