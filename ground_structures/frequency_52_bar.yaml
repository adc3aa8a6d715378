# The 52-bar dome: sizes and shape for a gap between its first two frequencies. Metres, newtons and kilograms.
name: frequency_52_bar
ground_structure:
  nodes: [
    [0, 0, 6], [2, 0, 5.7], [0, 2, 5.7], [-2, 0, 5.7], [0, -2, 5.7], [4, 0, 4.5],
    [2.828427125, 2.828427125, 4.5], [0, 4, 4.5], [-2.828427125, 2.828427125, 4.5], [-4, 0, 4.5],
    [-2.828427125, -2.828427125, 4.5], [0, -4, 4.5], [2.828427125, -2.828427125, 4.5], [6, 0, 0],
    [4.242640687, 4.242640687, 0], [0, 6, 0], [-4.242640687, 4.242640687, 0], [-6, 0, 0],
    [-4.242640687, -4.242640687, 0], [0, -6, 0], [4.242640687, -4.242640687, 0]]
  bars: [
    [0, 3], [0, 4], [0, 1], [0, 2], [3, 9], [4, 11], [1, 5], [2, 7], [3, 10], [10, 4], [4, 12], [1, 12],
    [1, 6], [2, 6], [2, 8], [3, 8], [3, 4], [4, 1], [1, 2], [2, 3], [9, 10], [10, 11], [11, 12], [12, 5],
    [5, 6], [6, 7], [7, 8], [8, 9], [9, 17], [10, 18], [11, 19], [12, 20], [5, 13], [6, 14], [7, 15],
    [8, 16], [9, 18], [11, 18], [11, 20], [5, 20], [5, 14], [7, 14], [7, 16], [9, 16], [10, 17], [10, 19],
    [12, 19], [12, 13], [6, 13], [6, 15], [8, 15], [8, 17]]
material: {young_modulus: 210e9, density: 7800}
supports:
  - {nodes: [13, 14, 15, 16, 17, 18, 19, 20], fix: [x, y, z]}
masses:
  - {nodes: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], mass: 50}
shape:
  - {name: ZA, min: 4, max: 8, sets: [{node: 0, axis: z}]}
  - name: XB
    min: 0.01
    max: 4
    sets: [
      {node: 1, axis: x}, {node: 2, axis: y}, {node: 3, axis: x, factor: -1}, {node: 4, axis: y, factor: -1}]
  - name: ZB
    min: 3.7
    max: 7.7
    sets: [{node: 1, axis: z}, {node: 2, axis: z}, {node: 3, axis: z}, {node: 4, axis: z}]
  - name: XF
    min: 2
    max: 6
    sets: [
      {node: 5, axis: x}, {node: 6, axis: x, factor: 0.7071067812}, {node: 6, axis: y, factor: 0.7071067812},
      {node: 7, axis: y}, {node: 8, axis: x, factor: -0.7071067812},
      {node: 8, axis: y, factor: 0.7071067812}, {node: 9, axis: x, factor: -1},
      {node: 10, axis: x, factor: -0.7071067812}, {node: 10, axis: y, factor: -0.7071067812},
      {node: 11, axis: y, factor: -1}, {node: 12, axis: x, factor: 0.7071067812},
      {node: 12, axis: y, factor: -0.7071067812}]
  - name: ZF
    min: 2.5
    max: 6.5
    sets: [
      {node: 5, axis: z}, {node: 6, axis: z}, {node: 7, axis: z}, {node: 8, axis: z}, {node: 9, axis: z},
      {node: 10, axis: z}, {node: 11, axis: z}, {node: 12, axis: z}]
limits:
  frequency: [{mode: 1, max: 15.916}, {mode: 2, min: 28.648}]
  area: {min: 0.0001, max: 0.001}
groups:
  - {name: A1, bars: [0, 1, 2, 3]}
  - {name: A2, bars: [4, 5, 6, 7]}
  - {name: A3, bars: [8, 9, 10, 11, 12, 13, 14, 15]}
  - {name: A4, bars: [16, 17, 18, 19]}
  - {name: A5, bars: [20, 21, 22, 23, 24, 25, 26, 27]}
  - {name: A6, bars: [28, 29, 30, 31, 32, 33, 34, 35]}
  - {name: A7, bars: [36, 37, 38, 39, 40, 41, 42, 43]}
  - {name: A8, bars: [44, 45, 46, 47, 48, 49, 50, 51]}
