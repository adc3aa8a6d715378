# The classic 18-bar cantilever, with the joints of its lower chord free to move. Inches, kips and pounds.
name: shape_18_bar
ground_structure: {use: classic_18_bar}
shape:
  - {name: x3, min: 775, max: 1225, sets: [{node: 2, axis: x}]}
  - {name: y3, min: -225, max: 245, sets: [{node: 2, axis: y}]}
  - {name: x5, min: 525, max: 975, sets: [{node: 4, axis: x}]}
  - {name: y5, min: -225, max: 245, sets: [{node: 4, axis: y}]}
  - {name: x7, min: 275, max: 725, sets: [{node: 6, axis: x}]}
  - {name: y7, min: -225, max: 245, sets: [{node: 6, axis: y}]}
  - {name: x9, min: 25, max: 475, sets: [{node: 8, axis: x}]}
  - {name: y9, min: -225, max: 245, sets: [{node: 8, axis: y}]}
limits:
  stress: 20
  buckling: {coefficient: 4}
  area: {min: 3.5, max: 18}
