# Stored with its result.json in format 1. Every later release must open both as they are: never regenerate them.
name: stored cantilever
units: {length: m, force: kN, stress: MPa, area: mm^2, displacement: mm}
ground_structure:
  grid: {size: [4, 2], divisions: [2, 1]}
material: S355
supports:
  - {at: {x: 0}, fix: [x, y]}
load_cases:
  - {name: down, loads: [{at: [4, 0], force: [0, -100]}]}
  - {name: pull, loads: [{at: [4, 0], force: [50, 0]}]}
combinations:
  - {name: both, factors: {down: 1.35, pull: 1.5}, self_weight: 1.35}
gravity: [0, -9.81]
groups:
  - {name: floor, within: {y: 0}}
limits:
  stress: {safety_factor: 1.5}
  displacement: [{max: 15, cases: [down]}]
  buckling: {safety_factor: 1.5}
  area: {sections: [{name: light, area: 600, second_moment: 60 cm^4}, {name: heavy, area: 1800, second_moment: 400 cm^4}]}
options: {stable: true, restarts: 0}
