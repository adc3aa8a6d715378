# Michell's cantilever on 16,280 candidates. Raise the divisions to approach the continuum optimum.
ground_structure: {grid: {size: [20, 10], divisions: [20, 10]}}
material: {young_modulus: 1}
supports: [{at: {x: 0}, fix: [x, y]}]
load_cases: [{loads: [{at: [20, 5], force: [0, -1]}]}]
limits: {stress: 1}
