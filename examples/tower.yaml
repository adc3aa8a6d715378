# A 12 m steel tower on four footings, carrying a platform, with wind along either axis.
# Two mirror planes make it hold for wind from all four sides.
name: tower
units: {length: m, force: kN, output: {area: cm^2, stress: MPa, displacement: mm}}

ground_structure:
  grid: {size: [3, 3, 12], divisions: [2, 2, 4]}
  max_length: 4.5
  symmetry: {x: 1.5, y: 1.5}

material: S355
gravity: [0, 0, -9.81]

supports:
  - {at: [0, 0, 0], fix: [x, y, z]}
  - {at: [3, 0, 0], fix: [x, y, z]}
  - {at: [0, 3, 0], fix: [x, y, z]}
  - {at: [3, 3, 0], fix: [x, y, z]}

load_cases:
  - name: wind along x
    loads:
      - {at: [0, 0, 12], force: [15, 0, -50]}
      - {at: [3, 0, 12], force: [15, 0, -50]}
      - {at: [0, 3, 12], force: [15, 0, -50]}
      - {at: [3, 3, 12], force: [15, 0, -50]}
  - name: wind along y
    loads:
      - {at: [0, 0, 12], force: [0, 15, -50]}
      - {at: [3, 0, 12], force: [0, 15, -50]}
      - {at: [0, 3, 12], force: [0, 15, -50]}
      - {at: [3, 3, 12], force: [0, 15, -50]}

limits:
  stress: {safety_factor: 1.5}
  buckling: {section: tube, diameter_to_wall: 25, safety_factor: 2}
  displacement: {max: 60 mm, at: {z: 12}, axes: [x, y]}
  area: {min_if_present: 2 cm^2}

options:
  stable: true
