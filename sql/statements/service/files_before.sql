-- The files that export $1 wrote before $2, except its latest.
select path, fingerprint
from geobridge.exported_file join geobridge.schedule on name = export
where export = $1 and written_at < $2 and path <> file
