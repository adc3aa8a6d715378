# Three bars under three load cases. The optimum appears only when one bar and its stress limit vanish.
name: classic_3_bar
ground_structure:
  nodes: [[0, 0], [-1, 1], [0, 1], [1, 1]]
  bars: [[1, 0], [2, 0], [3, 0]]
material: {young_modulus: 1, density: 1}
supports:
  - {nodes: [1, 2, 3], fix: [x, y]}
load_cases:
  - loads:
      - {node: 0, force: [28.284271247461902, -28.284271247461902]}
  - loads:
      - {node: 0, force: [0, -30]}
  - loads:
      - {node: 0, force: [-14.142135623730951, -14.142135623730951]}
limits:
  stress: 20
groups:
  - {name: A1, bars: [0], limits: {stress: 5}}
  - {name: A2, bars: [1], limits: {stress: 20}}
  - {name: A3, bars: [2], limits: {stress: 5}}
