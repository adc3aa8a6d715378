# A bracket that hangs from its top edge and must stay within an L.
ground_structure:
  grid: {size: [6, 8], divisions: [6, 8]}
  domain: {outline: [[0, 0], [6, 0], [6, 4], [3, 4], [3, 8], [0, 8]]}
material: {young_modulus: 1}
supports: [{at: {y: 8}, fix: [x, y]}]
load_cases: [{loads: [{at: [6, 0], force: [0, -1]}]}]
limits: {stress: 1}
