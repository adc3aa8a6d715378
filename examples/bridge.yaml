# One of the two side trusses of a 40 m steel road bridge, from a grid of candidate bars to stock tubes:
#
#     trussopt solve examples/bridge.yaml
#
# Cross-beams bring the deck and a lorry to the truss every 5 m. The deck and the wind bracing, which are not modelled,
# hold the joints in the plane of the truss.
name: bridge
units: {length: m, force: kN, output: {area: cm^2, stress: MPa, displacement: mm, mass: kg}}

ground_structure:
  grid: {size: [40, 6], divisions: [8, 3]}
  max_length: 9
  symmetry: {x: 20}

material: S355
gravity: [0, -9.81 m/s^2]

supports:
  - {at: [0, 0], fix: [x, y]}
  - {at: [40, 0], fix: [y]}

load_cases:
  - name: lorry at 5 m
    loads:
      - &deck {at: {y: 0}, per_length: [0, -25]}
      - {at: [5, 0], force: [0, -300]}
  - {name: lorry at 10 m, loads: [*deck, {at: [10, 0], force: [0, -300]}]}
  - {name: lorry at 15 m, loads: [*deck, {at: [15, 0], force: [0, -300]}]}
  - {name: lorry at 20 m, loads: [*deck, {at: [20, 0], force: [0, -300]}]}
  - {name: lorry at 25 m, loads: [*deck, {at: [25, 0], force: [0, -300]}]}
  - {name: lorry at 30 m, loads: [*deck, {at: [30, 0], force: [0, -300]}]}
  - {name: lorry at 35 m, loads: [*deck, {at: [35, 0], force: [0, -300]}]}

limits:
  stress: {safety_factor: 1.6}
  buckling: {safety_factor: 2.5}
  displacement: {max: 100 mm, at: {y: 0}, axes: [y]}  # span / 400
  area: {sections: round_tubes, min_if_present: 8 cm^2}

options:
  joint_cost: 3 m
  move_joints: true
  stable: true
