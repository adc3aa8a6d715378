# A 3D cantilever on 229 candidates, pushed down or sideways.
ground_structure: {grid: {size: [3, 2, 1], divisions: [3, 2, 1]}}
material: {young_modulus: 1}
supports: [{at: {x: 0}, fix: [x, y, z]}]
load_cases:
  - {name: down, loads: [{at: [3, 1, 0], force: [0, 0, -1]}]}
  - {name: sideways, loads: [{at: [3, 0, 1], force: [0, 1, 0]}]}
limits: {stress: 1}
