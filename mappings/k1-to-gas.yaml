# yaml-language-server: $schema=schema.json
#
# One format in and another out: this table names the database tables of `k1`.
#
#   geobridge import survey.tng --mapping k1
#   geobridge export --mapping k1-to-gas --format gasxml --output survey.xml
#
# The gas specification shows `parcela` with its `plocha`. The other Czech names are examples.
description: An example that sends what `k1` took in as TANGO out as gas XML
format: gasxml
schema: k1
file: { srid: 5514 } # PostGIS reprojects

tables:
  - table: parcels
    match: parcela
    geometry: { geom: plocha }
    columns:
      number: Číslo

  - table: buildings
    match: budova
    geometry: { geom: plocha }

  - table: trees
    match: strom
    geometry: { geom: umístění }
    columns:
      species: { from: Typ, values: { listnatý: deciduous, jehličnatý: conifer } }

  - table: utility_lines
    match: úsek plynovodu
    set: { network: gas } # the other networks stay at home
    geometry: { geom: trasa }
    columns:
      diameter: DN
