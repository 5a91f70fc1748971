# yaml-language-server: $schema=schema.json
#
# Every class, attribute, relation and code list of SWDE 2.00.
#
# Types are left to the file's declarations, so that a column widens where a fixed type would refuse a value.
# A value that a list lacks is stored as it came, with a warning. A vendor's own classes and fields get
# tables and columns under their own names.
description: The Polish land and building register, with a view of parcels and their owners
format: swde
schema: cadastre
unmapped: add

tables:
  # Territory

  - table: cadastral_units
    match: G5JEW
    geometry: geom
    columns: &unit_columns
      identifier: G5IDJ
      name: G5NAZ
      area: G5PEW # square metres, as are all areas
      <<: &dates
        verified_at: G5DTW
        created_at: G5DTU
    links: &surveyed
      surveys: { from: G5RKRG, repeats: true }

  - table: districts
    match: G5OBR
    geometry: geom
    columns: &district_columns
      identifier: G5NRO
      name: G5NAZ
      area: G5PEW
      <<: *dates
    links: &district_links
      cadastral_unit: G5RJEW
      <<: *surveyed

  - table: statistical_regions
    match: G5RST
    geometry: geom
    columns: &region_columns
      identifier: G5IDR
      <<: *dates
    links: *surveyed

  - table: boundary_points
    match: G5PZG
    geometry: geom
    columns:
      number: G5NRP
      original_number: G5OZR
      monument:
        from: G5STB
        unlisted: keep
        values: { 1: unknown, 2: none, 3: above ground, 4: above and below ground }
      position_source:
        from: G5ZRD
        unlisted: keep
        values:
          1: field survey of settled boundaries
          2: field survey of unsettled boundaries
          3: photogrammetry of settled and signalled boundaries
          4: photogrammetry of unsettled boundaries
          5: approved division plan
          6: land consolidation
          7: digitised map with field measurements
          8: other
      position_error:
        from: G5BPP
        unlisted: keep
        values: { 1: 0.00-0.10 m, 2: 0.11-0.30 m, 3: 0.31-0.60 m, 4: 0.61-1.50 m, 5: 1.51-3.00 m }
      boundary_order: &boundary_order
        from: G5RZG
        unlisted: keep
        values: { 1: parcel, 2: district, 3: cadastral unit, 4: municipality, 5: county, 6: province, 7: state }
      national_point_number: G5NPRG # in PRG, the national register of boundaries
      national_line_number: G5LPRG
      <<: *dates
    links: *surveyed

  - table: boundaries
    match: G5GRN
    geometry: geom
    columns:
      number: G5NRG
      original_number: G5OZR
      boundary_order: *boundary_order
      national_line_number: G5LPRG
      <<: *dates
    links: *surveyed

  # Land

  - table: parcels
    match: G5DZE
    geometry: geom
    columns: &parcel_columns
      identifier: G5IDD
      area: G5PEW
      area_precision: { from: G5DZP, unlisted: keep, values: { 1: 0.0001 ha, 2: 0.01 ha } }
      statistical_region: G5IDR
      census_district: G5NOS
      value: G5WRT # złoty
      valued_on: G5DWR
      heritage_number: G5RZN
      tenure_ends_on: G5DWW
      <<: *dates
    links: &parcel_links
      register_unit: G5RJDR
      addresses: { from: G5RADR, repeats: true }
      title_documents: { from: G5RPWŁ, repeats: true }
      tenure_documents: { from: G5RPWD, repeats: true }
      <<: *surveyed

  - table: land_uses
    match: G5UZG
    geometry: geom
    columns: &land_use_columns
      identifier: G5IDT
      land_use: &land_use
        from: G5OFU
        unlisted: keep
        values:
          R: arable land
          S: orchard
          Ł: meadow
          L: meadow # as some systems write it
          Ps: pasture
          Br: built-up farmland
          Wsr: pond
          W: ditch
          Ls: forest
          Lz: trees and shrubs
          Lzr: trees and shrubs on farmland # in real files, not in the specification
          B: housing
          Ba: industry
          Bi: other built-up land
          Bp: vacant urban land
          Bz: recreation
          K: mining
          dr: road
          Tk: railway
          Ti: other transport
          E-R: ecological site on arable land
          E-Ps: ecological site on pasture
          E-Ł: ecological site on meadow
          E-Lz: ecological site with trees and shrubs
          E-Ls: ecological site in forest
          E-Wp: ecological site on flowing water
          E-Ws: ecological site on standing water
          E-W: ecological site on a ditch
          E-N: ecological site on wasteland
          N: wasteland
          Wm: internal sea water
          Wp: flowing water
          Ws: standing water
          Tr: miscellaneous
      area: G5PEW
      <<: *dates
    links: &in_district
      district: G5ROBR
      <<: *surveyed

  - table: soil_classes
    match: G5KKL
    geometry: geom
    columns: &soil_columns
      identifier: G5IDK
      soil_use: &soil_use
        from: G5OZU
        unlisted: keep
        values: { R: arable land, Ł: meadow, L: meadow, Ps: pasture, Ls: forest }
      soil_class: G5OZK # I, the best, to VIz
      area: G5PEW
      <<: *dates
    links: *in_district

  - table: parcel_land_uses
    match: G5KLU
    columns:
      land_use: *land_use
      soil_use: *soil_use
      soil_class: G5OZK
      area: G5PEW
      <<: *dates
    links:
      parcel: G5RDZE

  # Buildings

  - table: buildings
    match: G5BUD
    geometry: geom
    columns: &building_columns
      identifier: G5IDB
      purpose: &purpose
        from: G5FUZ
        unlisted: keep
        values:
          1: residential
          2: industrial
          3: transport and communications
          4: trade and services
          5: storage
          6: office
          7: health care
          8: education, culture and sport
          9: agricultural
          10: other non-residential
      walls: { from: G5SCN, unlisted: keep, values: { 1: masonry, 2: wood, 3: other } }
      year_built: G5RBB
      year_modernised: G5RBM
      storeys_above_ground: G5LKN
      storeys_below_ground: G5LKP
      area: G5PEW
      usable_area: G5PEU
      value: G5WRT
      valued_on: G5DWR
      heritage_number: G5RZN
      <<: *dates
    links: &building_links
      parcels: { from: G5RDZE, repeats: true }
      documents: &documents { from: G5RDOK, repeats: true }
      <<: *parcel_links

  - table: premises
    match: G5LKL
    columns:
      identifier: G5IDL
      purpose: { from: G5TLOK, unlisted: keep, values: { 1: residential, 2: non-residential } }
      usable_area: G5PEW
      rooms: G5LIZ
      annex_count: G5LPP
      annex_area: G5PPP
      annexes:
        from: G5RPP
        repeats: true
        unlisted: keep
        values: { 1: cellar, 2: garage, 3: parking space, 4: attic, 5: storeroom, 6: other }
      value: G5WRT
      valued_on: G5DWR
      <<: *dates
    links:
      building: G5RBUD
      register_unit: G5RJDR
      address: G5RADR
      title_documents: { from: G5RPWŁ, repeats: true }
      documents: *documents

  - table: addresses
    match: G5ADR
    columns:
      kind: { from: G5TAR, unlisted: keep, values: { 1: address, 2: proper name } }
      name: G5NAZ
      country: G5KRJ
      province: G5WJD
      county: G5PWJ
      municipality: G5GMN
      place: G5MSC
      street: G5ULC
      house_number: G5NRA
      flat_number: G5NRL
      postal_code: G5KOD
      post_office: G5PCZ
      <<: *dates

  # Those who hold rights

  - table: persons
    match: G5OSF
    columns:
      surname: G5NZW
      first_name: G5PIM
      second_name: G5DIM
      fathers_name: G5OIM
      mothers_name: G5MIM
      status: { from: G5STI, unlisted: keep, values: { 1: Polish citizen, 2: foreigner } }
      sex: { from: G5PLC, unlisted: keep, values: { 1: male, 2: female } }
      personal_number: { from: G5PSL, type: text } # PESEL; declared a number, but it can start with 0
      tax_number: G5NIP
      citizenship: G5OBL
      identity_document: G5DOS
      <<: *dates
    links:
      address: G5RADR

  - table: institutions
    match: G5INS
    columns:
      name: G5NPE
      short_name: G5NSK
      status:
        from: G5STI
        unlisted: keep
        values:
          3: State Treasury
          4: municipality or union of municipalities
          5: village council
          6: state legal person or company
          7: State Forests
          8: agricultural property agency
          9: military property agency
          10: military housing agency
          11: state unit without legal personality
          12: municipal unit without legal personality
          13: county unit without legal personality
          14: provincial unit without legal personality
          15: municipal legal person or company
          16: county legal person or company
          17: provincial legal person or company
          18: central government body
          19: government body in a province
          20: municipal authority
          21: county authority
          22: provincial authority
          23: housing cooperative
          24: other cooperative or union of cooperatives
          25: church or religious association
          26: domestic company
          27: foreign company
          28: other foreign legal person
          29: political party
          30: association
          31: other
          36: province
          37: county
          38: agricultural cooperative
          40: unknown owner
      business_number: G5RGN # REGON
      tax_number: G5NIP
      register_name: G5NZR
      register_number: G5NRR
      register_court: G5NSR
      <<: *dates
    links:
      address: G5RADR

  - table: marriages
    match: G5MLZ
    columns: *dates
    links:
      wife: G5RŻONA
      husband: G5RMĄŻ

  - table: owner_groups
    match: G5OSZ
    columns:
      name: G5NPE
      short_name: G5NSK
      status:
        from: G5STI
        unlisted: keep
        values: { 32: joint owners, 33: civil partnership, 34: land community, 35: other }
      business_number: G5RGN
      tax_number: G5NIP
      <<: *dates
    links:
      members: { from: G5RSKD, repeats: true }
      board: { from: G5RSZD, repeats: true }
      address: G5RADR

  # Rights

  - table: register_units
    match: G5JDR
    columns:
      identifier: G5IJR
      kind: { from: G5TJR, unlisted: keep, values: { 1: land, 2: building, 3: premises } }
      title: { from: G5RWŁ, unlisted: keep, values: { 1: ownership, 2: independent possession } }
      <<: &farm
        farm_kind: { from: G5GSP, unlisted: keep, values: { 0: none, 1: agricultural, 2: forestry } }
        farm_number: G5LPIS
        business_number: G5RGN
        <<: *dates
    links:
      district: G5ROBR

  - table: ownership_shares
    match: G5UDZ
    columns: &share
      share: { from: G5UD, type: text } # a fraction, such as 3/8
      <<: *dates
    links:
      register_unit: G5RWŁS
      holder: G5RPOD

  - table: tenure_shares
    match: G5UDW
    columns:
      kind:
        from: G5RWD
        unlisted: keep
        values:
          1: perpetual usufruct
          2: management
          3: exercise of the State Treasury's rights
          4: stewardship of public property
          5: usufruct
          6: unencumbered part
          7: independent possession
      ends_on: G5DWW
      <<: *share
    links:
      register_unit: G5RWŁD
      holder: G5RPOD

  - table: attached_rights
    match: G5JRZ
    columns:
      kind:
        from: G5PRZ
        unlisted: keep
        values:
          1: perpetual usufruct of land, with buildings
          2: share in land, with premises
          3: share in perpetual usufruct, with premises
          4: share in a building, with premises
      <<: *share
    links:
      dominant_unit: G5RJRW
      attached_unit: G5RJRO
      documents: *documents

  - table: leases
    match: G5DZW
    columns:
      identifier: G5IPZ
      kind: { from: G5RWDZ, unlisted: keep, values: { 1: lease } }
      description: G5OPR
      ends_on: G5DUP
      <<: *farm
    links:
      documents: *documents

  - table: lease_shares
    match: G5UDD
    columns: *share
    links:
      lease: G5RWPZ
      holder: G5RPOD

  - table: leased_objects
    match: G5PDZ
    columns: *share
    links:
      lease: G5RPRZ
      objects: { from: G5REPZ, repeats: true }

  # Paperwork

  - table: documents
    match: G5DOK
    columns:
      identifier: G5IDM
      kind:
        from: G5KDK
        unlisted: keep
        values:
          1: notarial deed
          2: land ownership act
          3: other administrative decision
          4: court ruling
          5: land and mortgage register
          6: mortgage book
          7: collection of documents
          8: other title document
          9: survey report
          10: valuation report
          11: request for a change
          12: tax records
          13: technical records
          14: inventory
          15: field inspection
          16: other
      reference: G5SYG
      court: G5NSR
      description: G5OPD
      issued_on: G5DTD
      received_on: G5DTP
      <<: *dates
    links:
      documents: *documents

  - table: changes
    match: G5ZMN
    columns:
      number: G5NRZ
      description: G5STZ
      initiative: { from: G5TPZ, unlisted: keep, values: { 1: by the office, 2: on request } }
      kind:
        from: G5RWZ
        unlisted: keep
        values:
          1: change of persons
          11: change of owner
          111: sale
          1111: sale of built-up land
          1112: sale of vacant land
          1113: sale of farmland
          1114: sale of a building
          1115: sale of premises
          112: gift
          113: division of an estate
          1131: inheritance
          1132: division of joint property
          1133: end of co-ownership
          114: transfer into permanent management
          115: enfranchisement
          116: perpetual usufruct turned into ownership
          117: grant of perpetual usufruct
          1171: transfer of perpetual usufruct
          118: exchange
          1191: life annuity contract
          1192: transfer free of charge
          1193: restitution
          1194: adverse possession
          1195: extension of marital property
          1196: expropriation
          1199: correction of owners' data
          12: change of holder
          121: grant of usufruct
          122: lease contract
          123: transfer into administration
          124: appointment of a proxy
          125: designation of a payer
          126: leasing contract
          127: appointment of a manager
          13: modernisation of personal data
          131: personal number added
          132: business number added
          133: farm number added
          134: other identifier added
          135: change of surname
          136: change of a person's address
          19: other change of persons
          191: correction of personal data
          2: change of land
          21: division of property
          211: division of building land
          212: division of farmland or forest
          213: division for expropriation
          214: division by court ruling
          215: division under water law
          216: merger of land
          217: change of a parcel's boundary
          218: change of a boundary point
          22: change of land uses and classes
          221: reclassification
          222: update of land uses
          223: change of land use by a zoning plan
          23: modernisation of land data
          24: change of addresses
          25: demarcation
          26: land consolidation
          29: other change of land
          291: correction of land data
          3: change of buildings
          31: first registration of buildings
          32: valuation inventory of a building
          33: as-built inventory of a building
          34: modernisation of building data
          35: change of a building's technical data
          36: change of premises' technical data
          37: change of a building's address
          38: correction of data on buildings and premises
          39: other change of buildings
          4: change in the land and mortgage register
          41: register opened
          411: register opened for land
          412: register opened for a building
          413: register opened for premises
          42: entry in the register
          421: division entered in the register
          422: change of owner entered in the register
          43: register closed
          9: other
      requested_on: G5DZZ
      accepted_on: G5DTA
      notified_on: G5DTZ
      office: G5NAZ
      <<: *dates
    links:
      objects: { from: G5ROBJ, repeats: true }
      applicants: { from: G5RPOD, repeats: true }
      documents: *documents

  # Some systems send an object in two halves, which share `identifier`: a record, and a shape.

  - { table: cadastral_unit_records, match: G5O_JEW, columns: *unit_columns, links: *surveyed }
  - { table: district_records, match: G5O_OBR, columns: *district_columns, links: *district_links }
  - { table: statistical_region_records, match: G5O_RST, columns: *region_columns, links: *surveyed }
  - { table: parcel_records, match: G5O_DZE, columns: *parcel_columns, links: *parcel_links }
  - { table: land_use_records, match: G5O_UZG, columns: *land_use_columns, links: *in_district }
  - { table: soil_class_records, match: G5O_KKL, columns: *soil_columns, links: *in_district }
  - { table: building_records, match: G5O_BUD, columns: *building_columns, links: *building_links }

  - table: cadastral_unit_shapes
    match: G5G_JEW
    geometry: geom
    columns: { identifier: G5IDJ, name: G5NAZ, <<: *dates }
  - table: district_shapes
    match: G5G_OBR
    geometry: geom
    columns: { identifier: G5NRO, name: G5NAZ, <<: *dates }
  - table: parcel_shapes
    match: G5G_DZE
    geometry: geom
    columns: { identifier: G5IDD, <<: *dates }
  - table: building_shapes
    match: G5G_BUD
    geometry: geom
    columns: { identifier: G5IDB, purpose: *purpose, <<: *dates }
  - { table: statistical_region_shapes, match: G5G_RST, geometry: geom, columns: *region_columns }
  - { table: land_use_shapes, match: G5G_UZG, geometry: geom, columns: *land_use_columns }
  - { table: soil_class_shapes, match: G5G_KKL, geometry: geom, columns: *soil_columns }

views:
  # A row for each parcel and share in it, and one for a parcel whose owners are not known.
  parcel_owners: |
    with person as not materialized (
      select source, source_id, concat_ws(' ', nullif(first_name, ''), nullif(second_name, ''), surname) as name
      from {schema}.persons
    ), party as (
      select 'persons' as kind, source, source_id, name from person
      union all
      select 'institutions', source, source_id, coalesce(nullif(name, ''), short_name) from {schema}.institutions
      union all
      select 'marriages', m.source, m.source_id, nullif(concat_ws(' and ', wife.name, husband.name), '')
      from {schema}.marriages as m
      left join person as wife on (wife.source, wife.source_id) = (m.source, m.wife)
      left join person as husband on (husband.source, husband.source_id) = (m.source, m.husband)
    ), owner as (
      select kind, source, source_id, name, null as members from party
      union all
      select 'owner_groups', g.source, g.source_id,
        coalesce(nullif(g.name, ''), nullif(g.short_name, ''), string_agg(party.name, ', ' order by member.place)),
        string_agg(party.name, ', ' order by member.place)
      from {schema}.owner_groups as g
      left join unnest(g.members, g.members_type) with ordinality as member (id, kind, place) on true
      left join party on (party.kind, party.source, party.source_id) = (member.kind, g.source, member.id)
      group by g.source, g.source_id, g.name, g.short_name
    ), shape as (
      select distinct on (identifier) source, source_id, identifier, geom
      from {schema}.parcel_shapes where identifier <> '' order by identifier, fid desc
    ), parcel as (
      select source, source_id, identifier, area::text, register_unit, geom from {schema}.parcels
      union all
      select coalesce(r.source, shape.source), coalesce(r.source_id, shape.source_id), identifier, r.area::text,
        r.register_unit, shape.geom
      from {schema}.parcel_records as r full join shape using (identifier)
    )
    select row_number() over () as id, parcel.source, parcel.source_id as parcel_id, parcel.identifier as parcel,
      case when parcel.area ~ '^[0-9]+([.][0-9]+)?$' then parcel.area::numeric end as area,
      unit.identifier as register_unit, owner.name as owner, owner.members,
      s.holder_type as owner_type, s.holder as owner_id, s.share,
      case when s.share ~ '^[0-9]+$' then s.share::numeric
        when s.share ~ '^[0-9]+/[1-9][0-9]*$'
        then trim_scale(split_part(s.share, '/', 1)::numeric / split_part(s.share, '/', 2)::numeric)
      end as fraction,
      parcel.geom
    from parcel
    left join {schema}.register_units as unit on (unit.source, unit.source_id) = (parcel.source, parcel.register_unit)
    left join {schema}.ownership_shares as s on (s.source, s.register_unit) = (parcel.source, parcel.register_unit)
    left join owner on (owner.kind, owner.source, owner.source_id) = (s.holder_type, s.source, s.holder)
