# A steel cantilever, 6 m long and 3 m deep, fixed to a wall and loaded at its tip.
units: {length: m, force: kN, stress: MPa, area: mm^2, displacement: mm}
ground_structure:
  grid: {size: [6, 3], divisions: [24, 12]}
material: S355
supports:
  - {at: {x: 0}, fix: [x, y]}
load_cases:
  - name: tip load
    loads:
      - {at: [6, 1.5], force: [0, -100]}
limits:
  stress: 235
