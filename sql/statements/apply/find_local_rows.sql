-- Gives the staged rows that stand for this office's own rows the source of those.
update {stage} set source = 'default'
from geobridge.installation
where local_prefix <> 'local-' and starts_with(source_id, local_prefix)
