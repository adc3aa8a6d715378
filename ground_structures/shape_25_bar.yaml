# The classic 25-bar tower, with stock areas and a free waist and base. Inches, kips and pounds.
name: shape_25_bar
ground_structure:
  nodes: [
    [-37.5, 0, 200], [37.5, 0, 200], [-37.5, 40, 100], [37.5, 40, 100], [37.5, -40, 100], [-37.5, -40, 100],
    [-80, 100, 0], [80, 100, 0], [80, -100, 0], [-80, -100, 0]]
  bars: [
    [0, 1], [0, 3], [1, 2], [0, 4], [1, 5], [1, 3], [1, 4], [0, 2], [0, 5], [2, 5], [3, 4], [2, 3], [4, 5],
    [2, 9], [5, 6], [3, 8], [4, 7], [3, 6], [2, 7], [4, 9], [5, 8], [5, 9], [2, 6], [3, 7], [4, 8]]
material: {young_modulus: 10000, density: 0.1}
supports:
  - {nodes: [6, 7, 8, 9], fix: [x, y, z]}
load_cases:
  - loads:
      - {nodes: [0], force: [1, -10, -10]}
      - {nodes: [1], force: [0, -10, -10]}
      - {nodes: [2], force: [0.5, 0, 0]}
      - {nodes: [5], force: [0.6, 0, 0]}
shape:
  - name: x4
    min: 20
    max: 60
    sets: [
      {node: 2, axis: x, factor: -1}, {node: 3, axis: x}, {node: 4, axis: x}, {node: 5, axis: x, factor: -1}]
  - name: y4
    min: 40
    max: 80
    sets: [
      {node: 2, axis: y}, {node: 3, axis: y}, {node: 4, axis: y, factor: -1}, {node: 5, axis: y, factor: -1}]
  - name: z4
    min: 90
    max: 130
    sets: [{node: 2, axis: z}, {node: 3, axis: z}, {node: 4, axis: z}, {node: 5, axis: z}]
  - name: x8
    min: 40
    max: 80
    sets: [
      {node: 6, axis: x, factor: -1}, {node: 7, axis: x}, {node: 8, axis: x}, {node: 9, axis: x, factor: -1}]
  - name: y8
    min: 100
    max: 140
    sets: [
      {node: 6, axis: y}, {node: 7, axis: y}, {node: 8, axis: y, factor: -1}, {node: 9, axis: y, factor: -1}]
limits:
  stress: 40
  displacement: [{max: 0.35, axes: [x, y, z]}]
  area:
    min: 0.1
    choices: [
      0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9, 2, 2.1,
      2.2, 2.3, 2.4, 2.5, 2.6, 2.8, 3, 3.2, 3.4]
groups:
  - {name: A2, bars: [1, 2, 3, 4]}
  - {name: A3, bars: [5, 6, 7, 8]}
  - {name: A4, bars: [9, 10]}
  - {name: A5, bars: [11, 12]}
  - {name: A6, bars: [13, 14, 15, 16]}
  - {name: A7, bars: [17, 18, 19, 20]}
  - {name: A8, bars: [21, 22, 23, 24]}
