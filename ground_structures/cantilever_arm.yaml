# The cantilever arm of Benko and Gfrerer (2017): 27 nodes, 224 candidate bars.
# These limits are their CA1; CA2 has a stress limit of 2.2.
name: cantilever_arm
ground_structure:
  grid: {size: [8, 2], divisions: [8, 2]}
material: {young_modulus: 1}
supports:
  - {at: {x: 0}, fix: [x, y]}
load_cases:
  - loads:
      - {at: [8, 0], force: [0, -1]}
limits:
  stress: 100
  compliance: 100
  area: {max: 1}
