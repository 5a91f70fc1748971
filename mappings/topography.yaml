# yaml-language-server: $schema=schema.json
#
# SXF leaves codes and semantics to each map's classifier, so all of these are examples. They are those of
# a classifier for 1:100 000. One code can be drawn in several ways, and a rule takes one `kind` so that
# its table is one layer.
description: Common objects of a Russian topographic map
format: sxf
schema: topography
unmapped: add # other codes and kinds go to points, lines, areas, texts and templates

tables:
  - table: sheet_frames
    match: 91000000

  - table: geodetic_points
    match: 11200000
    kind: point
    columns:
      name: 9
      elevation: &elevation { from: 4, type: numeric, comment: Metres above sea level }

  - table: contours
    match: [21100000, 21200000]
    kind: line
    columns:
      contour: { from: $code, values: { 21100000: index, 21200000: intermediate } }
      elevation: *elevation

  - table: water_areas
    match: [31120000, 31131000, 31410000]
    kind: area
    columns:
      water: { from: $code, values: { 31120000: lake, 31131000: reservoir, 31410000: river } }
      name: 9
      elevation: *elevation
      quality: 33

  - table: watercourses
    match: [31410000, 31432000]
    kind: line
    columns:
      watercourse: { from: $code, values: { 31410000: river, 31432000: ditch } }
      name: 9
      width: &width { from: 11, type: numeric }
      depth: { from: 7, type: numeric }

  - table: settlements
    match: [41100000, 42100000]
    kind: area
    columns:
      settlement: { from: $code, values: { 41100000: city, 42100000: village } }
      name: 9
      population: { from: 38, factor: 1000, comment: The file counts in thousands }

  - table: built_up_blocks
    match: 45100000
    kind: area

  - table: buildings
    match: 44200000
    columns:
      condition: 3

  - table: railways
    match: 61111000
    kind: line
    columns:
      condition: 3

  - table: roads
    match: [61230000, 61320000, 61330000]
    kind: line
    columns:
      road: { from: $code, values: { 61230000: highway, 61320000: dirt road, 61330000: field road } }
      name: 9
      width: *width
      surface: 55
      condition: 3

  - table: bridges
    match: 62315000
    columns:
      length: { from: 2, type: numeric }
      width: *width

  - table: land_cover
    match: [71111110, 71123000, 71314000, 72310000]
    kind: area
    columns:
      cover: { from: $code, values: { 71111110: forest, 71123000: orchard, 71314000: meadow, 72310000: marsh } }
      height: { from: 1, type: numeric, comment: Metres above the ground }

  - table: boundaries
    match: 81110000
    kind: line
