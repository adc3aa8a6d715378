# The classic 25-bar transmission tower for sizing. Inches, kips and pounds.
name: classic_25_bar
ground_structure:
  nodes: [
    [-37.5, 0, 200], [37.5, 0, 200], [-37.5, 37.5, 100], [37.5, 37.5, 100], [37.5, -37.5, 100],
    [-37.5, -37.5, 100], [-100, 100, 0], [100, 100, 0], [100, -100, 0], [-100, -100, 0]]
  bars: [
    [0, 1], [0, 3], [1, 2], [0, 4], [1, 5], [1, 3], [1, 4], [0, 2], [0, 5], [2, 5], [3, 4], [2, 3],
    [4, 5], [2, 9], [5, 6], [3, 8], [4, 7], [3, 6], [2, 7], [4, 9], [5, 8], [5, 9], [2, 6], [3, 7],
    [4, 8]]
material: {young_modulus: 10000, density: 0.1}
supports:
  - {nodes: [6, 7, 8, 9], fix: [x, y, z]}
load_cases:
  - loads:
      - {node: 0, force: [0, 20, -5]}
      - {node: 1, force: [0, -20, -5]}
  - loads:
      - {node: 0, force: [1, 10, -5]}
      - {node: 1, force: [0, 10, -5]}
      - {node: 2, force: [0.5, 0, 0]}
      - {node: 5, force: [0.5, 0, 0]}
limits:
  stress: {tension: 40, compression: 35.092}
  area: {min: 0.01, max: 3.5}
  displacement:
    - {max: 0.35, nodes: [0, 1, 2, 3, 4, 5], axes: [x, y, z]}
groups:
  - {name: A1, bars: [0], limits: {stress: {compression: 35.092}}}
  - {name: A2, bars: [1, 2, 3, 4], limits: {stress: {compression: 11.59}}}
  - {name: A3, bars: [5, 6, 7, 8], limits: {stress: {compression: 17.305}}}
  - {name: A4, bars: [9, 10], limits: {stress: {compression: 35.092}}}
  - {name: A5, bars: [11, 12], limits: {stress: {compression: 35.092}}}
  - {name: A6, bars: [13, 14, 15, 16], limits: {stress: {compression: 6.759}}}
  - {name: A7, bars: [17, 18, 19, 20], limits: {stress: {compression: 6.959}}}
  - {name: A8, bars: [21, 22, 23, 24], limits: {stress: {compression: 11.082}}}
