# The classic 18-bar cantilever for sizing, with Euler buckling. Inches, kips and pounds.
name: classic_18_bar
ground_structure:
  nodes: [
    [1250, 250], [1000, 250], [1000, 0], [750, 250], [750, 0], [500, 250], [500, 0], [250, 250],
    [250, 0], [0, 250], [0, 0]]
  bars: [
    [0, 1], [0, 2], [1, 2], [1, 3], [2, 3], [2, 4], [3, 4], [3, 5], [4, 5], [4, 6], [5, 6], [5, 7],
    [6, 7], [6, 8], [7, 8], [7, 9], [8, 9], [8, 10]]
material: {young_modulus: 10000, density: 0.1}
supports:
  - {nodes: [9, 10], fix: [x, y]}
load_cases:
  - loads:
      - {node: 0, force: [0, -20]}
      - {node: 1, force: [0, -20]}
      - {node: 3, force: [0, -20]}
      - {node: 5, force: [0, -20]}
      - {node: 7, force: [0, -20]}
limits:
  stress: 20
  area: {min: 0.1}
  buckling: {coefficient: 4}
groups:
  - {name: A1, bars: [0, 3, 7, 11, 15]}
  - {name: A2, bars: [1, 5, 9, 13, 17]}
  - {name: A3, bars: [2, 6, 10, 14]}
  - {name: A4, bars: [4, 8, 12, 16]}
