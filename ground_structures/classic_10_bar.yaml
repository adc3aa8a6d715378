# The classic 10-bar cantilever for sizing. Inches, kips and pounds.
name: classic_10_bar
ground_structure:
  nodes: [[720, 360], [720, 0], [360, 360], [360, 0], [0, 360], [0, 0]]
  bars: [[4, 2], [2, 0], [5, 3], [3, 1], [2, 3], [0, 1], [4, 3], [5, 2], [2, 1], [3, 0]]
material: {young_modulus: 10000, density: 0.1}
supports:
  - {nodes: [4, 5], fix: [x, y]}
load_cases:
  - loads:
      - {node: 1, force: [0, -100]}
      - {node: 3, force: [0, -100]}
limits:
  stress: 25
  area: {min: 0.1}
  displacement:
    - {max: 2, nodes: [0, 1, 2, 3], axes: [x, y]}
