# Problem 1 of MT3DMS's manual: a column with sorption and decay. Metres and days. The solution is Bear's.
mesh: {box: [[0, 1000]], cells: 100}
define:
  R: 5
  decay: 0.002
  v: 0.24 / R
  D: 10 * v
  w: sqrt(v^2 + 4*decay*D)
  spread: 2 * sqrt(D*t) + 1e-12
capacity: 0.25
retardation: R
velocity: {value: [0.06], discharge: true}
diffusivity: {longitudinal: 10}
reaction: decay
boundary: {xmin: {value: 1}}
time: {end: 2000}
exact: (exp((v - w)*x/(2*D)) * erfc((x - w*t)/spread) + exp((v + w)*x/(2*D)) * erfc((x + w*t)/spread)) / 2
