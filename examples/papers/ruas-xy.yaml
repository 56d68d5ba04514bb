# Ruas, Brasil and Trales, section 6.2, second problem. The mesh has M = 2^(refine + 1) cells a side.
mesh: {grid: [[0, R/(1 + R), 1], [0, R/(1 + R), 1]], diagonal: falling, refine: 3}
define: {nu: 1, R: 2, saddle: exp(-t) * x * y}
velocity: [y/2, x/2]
diffusivity: nu
source: exp(-t) * ((x^2 + y^2)/2 - x*y)
initial: saddle
boundary: {default: {value: saddle}}
scheme: {name: ruas, weights: nearest}
time: {end: 0.1, steps: 260}
exact: saddle
