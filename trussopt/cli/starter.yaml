# A steel cantilever, 6 m long and 3 m deep, fixed to a wall and loaded at its tip.
#
#   trussopt check FILE    draws this problem
#   trussopt solve FILE    finds the lightest truss
#
# Indices start at 0, and tension is positive.

# The units of plain numbers and of the output. Any number may carry a unit of its own.
# Without this block, use plain numbers in any one consistent system.
units: {length: m, force: kN, stress: MPa, area: mm^2, displacement: mm}

# Where bars may go: between any two nodes of this grid. More divisions give a lighter truss with more bars.
# Three entries make it 3D. You can list `nodes` and `bars` instead.
ground_structure:
  grid: {size: [6, 3], divisions: [12, 6]}
  # domain:
  #   holes: [[[2, 1], [3, 1], [3, 2], [2, 2]]]

# S235, S275, S355, A36 or 6061-T6; or {young_modulus: 210 GPa, density: 7850 kg/m^3}.
material: S355

# `at` is a point [x, y], or a value or a range for some axes, such as {x: 0, y: [0, 1]}.
supports:
  - {at: {x: 0}, fix: [x, y]}

# The truss must carry each case on its own.
load_cases:
  - name: tip load
    loads:
      - {at: [6, 1.5], force: [0, -100]}

# Self-weight:
# gravity: [0, -9.81 m/s^2]

# Mass that vibrates with the truss: on nodes, or what a load case weighs.
# masses: [{case: tip load, factor: 0.3}]

# Only the limits given here are checked.
limits:
  stress: 235 MPa
  # displacement:
  #   - {at: [6, 1.5], axes: [y], max: 20 mm}
  # frequency: {mode: 1, min: 5 Hz}
  # buckling: {section: tube, diameter_to_wall: 20, safety_factor: 1.5}

# options:
#   stable: true        # brace the truss until it has no mechanism and cannot buckle as a whole
#   move_joints: true   # let the joints leave the grid
#   time_limit: 60      # seconds
