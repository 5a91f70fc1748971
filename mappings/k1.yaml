# yaml-language-server: $schema=schema.json
#
# The TANGO specification shows the codes DLI, KOJ, GPE, BUD, TDM and OWL, and leaves the rest to the
# K-1 instruction. Every code marked "example" is unconfirmed: compare it with your partner's list.
description: Common K-1 codes of the Polish base map
format: tango
schema: k1
unmapped: add # other codes go to points, lines, areas, texts and info

tables:
  - table: parcels
    match: GPE
    geometry: geom
    columns:
      number: NR_DZIAŁKI

  - table: buildings
    match: BUD
    geometry: geom

  - table: owners
    match: OWL
    columns:
      first_name: IMIE
      surname: NAZWISKO

  - table: kerbs
    match: KOJ
    geometry: geom

  - table: street_names
    match: TDM
    geometry:
      geom: { label: caption }
    columns:
      name: TEKST

  - table: trees
    match: [DLI, DIG] # DIG is an example
    geometry: geom
    columns:
      species: { from: $code, values: { DLI: deciduous, DIG: conifer } }

  - table: control_points
    match: [OSP, OSS, OSM] # examples
    geometry: geom
    columns:
      grade: { from: $code, values: { OSP: primary, OSS: detailed, OSM: survey } }
      number: NUMER

  - table: boundary_points
    match: GRP # example
    geometry: geom
    columns:
      number: NUMER

  - table: fences
    match: BGT # example
    geometry: geom

  - table: utility_lines
    match: [UPG, UPW, UPK, UPE, UPT, UPC] # examples
    geometry: geom
    columns:
      network:
        from: $code
        values: { UPG: gas, UPW: water, UPK: sewer, UPE: power, UPT: telecommunications, UPC: heat }
      diameter: ŚREDNICA

  - table: utility_fittings
    match: [UWL, UZL, UHY, ULA, USL] # examples
    geometry:
      geom: { orientation: orientation }
    columns:
      fitting: { from: $code, values: { UWL: manhole, UZL: valve, UHY: hydrant, ULA: lamp post, USL: pole } }
