-- Completes delivery $1 from its receipt $7 and terms $8. The snapshot tells later which changes it
-- saw.
update geobridge.delivery
set status = $2, schema_name = $3, source = $4, format = $5, sha256 = $6, receipt = $7, terms = $8,
    finished_at = clock_timestamp(), snapshot = pg_current_snapshot()
where id = $1
