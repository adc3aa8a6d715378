# A roof truss of 24 m span whose layout is given. Its depth, its pitch and the camber of its tie are optimised together
# with its tubes:
#
#     trussopt solve examples/shaped_roof.yaml
#
# The trusses stand 6 m apart. Purlins and ties between the trusses, which are not modelled, hold the joints.
name: shaped roof
units: {length: m, force: kN, output: {area: cm^2, stress: MPa, displacement: mm, mass: kg}}

ground_structure:
  nodes: [
    [0, 0], [6, 0], [12, 0], [18, 0], [24, 0],  # 0 to 4, the tie
    [3, 1], [6, 1.5], [9, 1.8], [12, 2], [15, 1.8], [18, 1.5], [21, 1],  # 5 to 11, the rafters
  ]
  bars: [
    [0, 1], [1, 2], [2, 3], [3, 4],
    [0, 5], [5, 6], [6, 7], [7, 8], [8, 9], [9, 10], [10, 11], [11, 4],
    [1, 6], [2, 8], [3, 10],
    [5, 1], [1, 7], [7, 2], [2, 9], [9, 3], [3, 11],
  ]

groups:
  - {name: tie, bars: [0, 1, 2, 3]}
  - {name: rafters, bars: [4, 5, 6, 7, 8, 9, 10, 11]}
  - {name: posts, bars: [12, 13, 14]}
  - {name: diagonals, bars: [15, 16, 17, 18, 19, 20]}

# Each variable moves a node and its mirror image.
shape:
  - {name: rafter at 3 m, min: 0.8, max: 4, sets: [{node: 5, axis: y}, {node: 11, axis: y}]}
  - {name: rafter at 6 m, min: 1.2, max: 4, sets: [{node: 6, axis: y}, {node: 10, axis: y}]}
  - {name: rafter at 9 m, min: 1.2, max: 4, sets: [{node: 7, axis: y}, {node: 9, axis: y}]}
  - {name: ridge, min: 1.2, max: 4, sets: [{node: 8, axis: y}]}
  - {name: camber, min: 0, max: 0.6, sets: [{node: 1, axis: y, factor: 0.75}, {node: 2, axis: y}, {node: 3, axis: y, factor: 0.75}]}

material: S355
gravity: [0, -9.81 m/s^2]

supports:
  - {node: 0, fix: [x, y]}
  - {node: 4, fix: [y]}

load_cases:
  - {name: roofing, loads: [{nodes: &purlins [5, 6, 7, 8, 9, 10, 11], force: [0, -9]}]}
  - {name: snow, loads: [{nodes: *purlins, force: [0, -14]}]}
  - {name: snow on one side, loads: [{nodes: [5, 6, 7], force: [0, -14]}, {node: 8, force: [0, -7]}]}
  - {name: wind, loads: [{nodes: *purlins, force: [0, 9]}]}

combinations:
  - {name: full snow, factors: {roofing: 1.35, snow: 1.5}, self_weight: 1.35}
  - {name: drift, factors: {roofing: 1.35, snow on one side: 1.5}, self_weight: 1.35}
  - {name: uplift, factors: {roofing: 1, wind: 1.5}}

limits:
  code: {standard: EN 1993-1-1, cases: &ultimate [full snow, drift, uplift]}
  slenderness: {compression: 200, tension: 300, cases: *ultimate}
  displacement: {max: 60 mm, axes: [y], cases: [snow]}  # span / 400
  out_of_plane: {held: [{nodes: [1, 2, 3]}, {nodes: *purlins}]}
  area: {sections: {family: chs_hot, max_size: 220 mm}}
