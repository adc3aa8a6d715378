"""Problem files for the tests of the readers."""

PLAIN = """\
name: Brücke
ground_structure:
  nodes: [[0, 0], [4, 0], [8, 0], [4, 3]]
  bars:
    - [0, 1]
    - [1, 2]
    - [0, 3]
    - [3, 2]
    - [1, 3]
material: {young_modulus: 200000, density: 2.5}
supports:
  - {node: 0, fix: [x, y]}
  - {at: {x: 8}, fix: [y]}
load_cases:
  - name: dead
    loads:
      - {at: [4, 0], force: [0, -1500]}
limits:
  stress: 100
"""

RICH = """\
format: 1
name: rich
units: {length: m, force: kN, stress: MPa, area: cm^2, output: {displacement: mm}}
ground_structure:
  grid: {size: [6, 3], divisions: [6, 3]}
  max_length: 3500 mm
  domain:
    outline: [[0, 0], [6, 0], [6, 2], [3, 3], [0, 2]]
    holes: [[[2.5, 0.5], [3.5, 0.5], [3.5, 1.5], [2.5, 1.5]]]
    keep_out: {x: [2.8, 3.2], y: [2.2, 2.4]}
  symmetry: {X: 3}
material: S355
gravity: [0, -9.81]
supports:
  - &pin {at: [0, 0], fix: xy}
  - {<<: *pin, at: [6, 0]}
load_cases:
  - name: deck
    loads: {at: {y: 0}, per_length: [0, -5]}
  - name: snow
    loads:
      - {along: [[0, 2], [3, 3], [6, 2]], total: [0, -20 kN]}
      - {nodes: [1, 2], force: [1, 0]}
combinations:
  - {name: ULS, factors: {deck: 1.35, snow: 1.5}, self_weight: 1.35}
limits:
  stress: [{safety_factor: 1.1, cases: ULS}, {tension: 200, compression: 150, cases: [deck]}]
  compliance: 3 kN*m
  displacement: [{max: 10 mm, axes: Y, cases: [snow]}]
  buckling: {section: tube, diameter_to_wall: 20, safety_factor: 2}
  area: {max: 100, min_if_present: 1}
groups:
  - name: chord
    within: {y: 0}
    material: {name: timber, young_modulus: 11 GPa, density: 450, yield_strength: 20}
    limits: {area: {choices: [50, 80]}}
options: {method: Relaxation, gap: 1%, stable: yes, joint_cost: 10 cm, time_limit: null}
"""

SPRUNG = """\
units: {length: m, force: kN, displacement: mm, stiffness: kN/mm, temperature: degF, output: {frequency: rpm}}
ground_structure:
  nodes: [[0, 0], [4, 0], [8, 0], [2, 3], [6, 3]]
  bars: [[0, 1], [1, 2], [0, 3], [3, 4], [4, 2], [1, 3], [1, 4]]
  symmetry: {x: 4}
material: S355
supports:
  - {node: 0, fix: [x], spring: {Y: 50}}
  - {node: 2, normal: [-0.6, 0.8]}
  - {node: 1, spring: [0, 2000 kN/m]}
load_cases:
  - name: snow
    loads: {along: [[0, 0], [2, 3], [6, 3], [8, 0]], per_length: [0, -2]}
  - name: strains
    loads:
      - {node: 2, displacement: {y: -5}}
      - {temperature: 90}
      - {bars: [3, 4], extra_length: 2 mm}
combinations:
  - {name: both, factors: {snow: 1.5, strains: 0.6}}
masses: [{at: {y: 0}, mass: 0.2 t}, {case: snow, factor: 0.3}]
shape:
  - {name: depth, min: 1, max: 4, sets: [{node: 3, axis: y}, {node: 4, axis: Y}]}
  - {name: knee, min: 50 cm, max: 3.5, sets: [{node: 3, axis: x}, {node: 4, axis: x, factor: -1, offset: 8}]}
limits:
  stress: 200 MPa
  frequency: [4, {mode: 2, min: 40 rad/s, max: 30}]
  area: {min: 1 cm^2}
"""
