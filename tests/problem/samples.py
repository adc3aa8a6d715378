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
