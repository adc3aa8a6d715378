# A cantilever on 628 candidates with three load cases.
ground_structure: {grid: {size: [8, 4], divisions: [8, 4]}}
material: {young_modulus: 1}
supports: [{at: {x: 0}, fix: [x, y]}]
load_cases:
  - {name: tip, loads: [{at: [8, 0], force: [0, -1]}]}
  - {name: outward, loads: [{at: [8, 4], force: [1.5, 0]}]}
  - {name: middle, loads: [{at: [4, 0], force: [0, -2]}]}
limits: {stress: 1}
