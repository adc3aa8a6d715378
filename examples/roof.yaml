# A steel roof truss of 18 m span under snow and wind, with the trusses 5 m apart.
# Wind lifts the roof and reverses the forces, so no single load case gives the answer.
name: roof
units: {length: m, force: kN, output: {area: cm^2, stress: MPa, displacement: mm}}

ground_structure:
  grid: {size: [18, 3], divisions: [12, 6]}
  max_length: 5
  domain:
    outline: [[0, 0], [18, 0], [9, 3]]
  symmetry: {x: 9}

material: S235
gravity: [0, -9.81]

supports:
  - {at: [0, 0], fix: [x, y]}
  - {at: [18, 0], fix: [y]}

# Purlins bring the loads to every node of the two slopes.
load_cases:
  - name: roofing
    loads:
      - {along: [[0, 0], [9, 3], [18, 0]], per_length: [0, -1.5]}
  - name: snow
    loads:
      - {along: [[0, 0], [9, 3], [18, 0]], per_length: [0, -4]}
  - name: wind
    loads:
      - {along: [[0, 0], [9, 3]], per_length: [-1.2, 3.6]}
      - {along: [[9, 3], [18, 0]], per_length: [0.6, 1.8]}

combinations:
  - {name: heavy snow, factors: {roofing: 1.35, snow: 1.5}, self_weight: 1.35}
  - {name: uplift, factors: {roofing: 1.0, wind: 1.5}}

# Strength under the factored combinations, deflection under snow alone.
limits:
  stress: {safety_factor: 1.1, cases: [heavy snow, uplift]}
  buckling: {section: tube, diameter_to_wall: 25, safety_factor: 1.5, cases: [heavy snow, uplift]}
  displacement: {max: 45 mm, axes: [y], cases: [snow]}
  area: {min_if_present: 1.5 cm^2}

options:
  stable: true
