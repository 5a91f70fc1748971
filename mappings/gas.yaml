# yaml-language-server: $schema=schema.json
#
# The gas specification leaves all names to the parties. It shows `úsek plynovodu`, `parcela` and `kóta`
# with their geometries. The other collections, and every property and listed value, are examples.
description: A gas distribution network, with Czech names in the file and English ones in the database
format: gasxml
schema: gas
unmapped: add

tables:
  - table: pipes
    match: úsek plynovodu
    geometry: { geom: trasa, annotation: anotace }
    columns: &pipe
      diameter: { from: DN, type: integer, comment: Nominal diameter in millimetres }
      material:
        from: Materiál
        unlisted: keep
        values: { ocel: steel, PE: polyethylene, litina: cast iron }
      pressure:
        from: Tlak
        unlisted: keep
        values: { NTL: low, STL: medium, VTL: high, VVTL: very high }
      built: &built { from: Datum, type: date }
      note: Poznámka

  - table: service_lines
    match: přípojka # example
    geometry: { geom: trasa }
    columns: *pipe

  - table: casings
    match: chránička # example
    geometry: { geom: trasa }
    columns: *pipe

  - table: fittings
    match: [uzávěr, čichačka, odvodňovač] # examples
    key:
      # The identifiers of one collection may recur in another.
      fitting: { from: $code, values: { uzávěr: valve, čichačka: sniffer, odvodňovač: drip pot } }
      number: ID
    geometry:
      geom: { from: umístění, orientation: orientation }
    columns:
      diameter: { from: DN, type: integer }
      state: { from: Stav, unlisted: keep, values: { otevřeno: open, zavřeno: closed } }
      built: *built

  - table: regulator_stations
    match: regulační stanice # example
    geometry: { geom: umístění, outline: plocha }
    columns:
      name: Název
      built: *built

  - table: parcels
    match: parcela
    geometry: { geom: plocha, location: umístění }

  - table: measurements
    match: kóta
    geometry: { geom: kóta }
