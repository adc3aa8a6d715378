# The classic 10-bar cantilever with added masses and three least frequencies. Metres, newtons and kilograms.
name: frequency_10_bar
ground_structure:
  nodes: [[18.288, 9.144], [18.288, 0], [9.144, 9.144], [9.144, 0], [0, 9.144], [0, 0]]
  bars: [[4, 2], [2, 0], [5, 3], [3, 1], [2, 3], [0, 1], [4, 3], [5, 2], [2, 1], [3, 0]]
material: {young_modulus: 69.8e9, density: 2770}
supports:
  - {nodes: [4, 5], fix: [x, y]}
masses:
  - {nodes: [0, 1, 2, 3], mass: 454}
limits:
  frequency: [{mode: 1, min: 7}, {mode: 2, min: 15}, {mode: 3, min: 20}]
  area: {min: 6.45e-05, max: 0.005}
