# A cantilever on 248 candidates whose two load cases pull in different directions.
ground_structure: {grid: {size: [6, 3], divisions: [6, 3]}}
material: {young_modulus: 1}
supports: [{at: {x: 0}, fix: [x, y]}]
load_cases:
  - {name: down, loads: [{at: [6, 0], force: [0, -1]}]}
  - {name: outward, loads: [{at: [3, 3], force: [1, 0.5]}, {at: [6, 3], force: [0.7, 0]}]}
limits: {stress: 1}
