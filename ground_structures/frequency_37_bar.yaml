# The 37-bar Pratt bridge: sizes and five depths for three least frequencies. Metres, newtons and kilograms.
name: frequency_37_bar
ground_structure:
  nodes: [
    [0, 0], [1, 0], [1, 1], [2, 0], [2, 1], [3, 0], [3, 1], [4, 0], [4, 1], [5, 0], [5, 1], [6, 0], [6, 1],
    [7, 0], [7, 1], [8, 0], [8, 1], [9, 0], [9, 1], [10, 0]]
  bars: [
    [0, 2], [1, 2], [2, 3], [2, 4], [3, 4], [4, 5], [4, 6], [5, 6], [6, 7], [6, 8], [7, 8], [8, 9], [8, 10],
    [9, 10], [9, 12], [10, 12], [11, 12], [11, 14], [12, 14], [13, 14], [13, 16], [14, 16], [15, 16],
    [15, 18], [16, 18], [17, 18], [18, 19], [0, 1], [1, 3], [3, 5], [5, 7], [7, 9], [9, 11], [11, 13],
    [13, 15], [15, 17], [17, 19]]
material: {young_modulus: 210e9, density: 7800}
supports:
  - {nodes: [0], fix: [x, y]}
  - {nodes: [19], fix: [y]}
masses:
  - {nodes: [1, 3, 5, 7, 9, 11, 13, 15, 17], mass: 10}
shape:
  - {name: y3, min: 0.1, max: 3, sets: [{node: 2, axis: y}, {node: 18, axis: y}]}
  - {name: y5, min: 0.1, max: 3, sets: [{node: 4, axis: y}, {node: 16, axis: y}]}
  - {name: y7, min: 0.1, max: 3, sets: [{node: 6, axis: y}, {node: 14, axis: y}]}
  - {name: y9, min: 0.1, max: 3, sets: [{node: 8, axis: y}, {node: 12, axis: y}]}
  - {name: y11, min: 0.1, max: 3, sets: [{node: 10, axis: y}]}
limits:
  frequency: [{mode: 1, min: 20}, {mode: 2, min: 40}, {mode: 3, min: 60}]
  area: {min: 0.0001, max: 0.001}
groups:
  - {name: A1, bars: [0, 26]}
  - {name: A2, bars: [1, 25]}
  - {name: A3, bars: [2, 23]}
  - {name: A4, bars: [3, 24]}
  - {name: A5, bars: [4, 22]}
  - {name: A6, bars: [5, 20]}
  - {name: A7, bars: [6, 21]}
  - {name: A8, bars: [7, 19]}
  - {name: A9, bars: [8, 17]}
  - {name: A10, bars: [9, 18]}
  - {name: A11, bars: [10, 16]}
  - {name: A12, bars: [11, 14]}
  - {name: A13, bars: [12, 15]}
  - {name: deck, bars: [27, 28, 29, 30, 31, 32, 33, 34, 35, 36], limits: {area: {min: 0.004, max: 0.004}}}
