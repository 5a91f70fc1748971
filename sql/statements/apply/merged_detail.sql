-- A whole record replaces the stored detail. Any other changes only the slots that it mentions.
(case
    when sent.mask is null then sent.detail
    when {stored} is not null or sent.detail is not null
        then geobridge.merge_detail({stored}, sent.detail, {slots}, sent.mask)
end)
