# Ruas, Brasil and Trales, section 6.2, third problem: layers along x = 1 and y = 1. The paper misprints s(z).
mesh: {grid: [[0, R/(1 + R), 1], [0, R/(1 + R), 1]], diagonal: falling, refine: 4}
define:
  nu: 1e-2
  R: 4
  q: 1/(pi*nu) - pi
  E: exp(-q)
  sx: ((1 - E) * exp(pi*x) + (1 - exp(pi)) * exp(-q*(1 - x))) / (1 - E*exp(pi))
  sy: ((1 - E) * exp(pi*y) + (1 - exp(pi)) * exp(-q*(1 - y))) / (1 - E*exp(pi))
  layers: exp(-t) * (sx * sin(pi*y) + sy * sin(pi*x))
velocity: [1/pi, 1/pi]
diffusivity: nu
source: exp(-t) * (sx * cos(pi*y) + sy * cos(pi*x))
initial: layers
boundary: {default: {value: layers}}
scheme: {name: ruas, weights: nearest}
time: {end: 0.1, steps: 46}
exact: layers
