# The ten-bar truss of Benko and Gfrerer (2017): 6 nodes, 10 candidate bars.
name: ten_bar
ground_structure:
  grid: {size: [2, 1], divisions: [2, 1]}
  max_length: 1.5
material: {young_modulus: 1}
supports:
  - {at: {x: 0}, fix: [x, y]}
load_cases:
  - loads:
      - {at: [2, 0], force: [0, -1]}
limits:
  stress: 1
  compliance: 10
  area: {max: 100}
