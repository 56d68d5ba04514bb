# Ruas, Brasil and Trales, section 6.2, first problem: consistent weights reproduce a linear solution on an
# uneven mesh, and the classical ones do not.
mesh: {grid: [[0, 0.8, 1], [0, 0.8, 1]], diagonal: falling, refine: 3}
define: {plane: exp(-t) * (x + y)}
velocity: [1, 1]
diffusivity: 1
source: exp(-t) * (2 - x - y)
initial: plane
boundary: {default: {value: plane}}
scheme: {name: ruas, weights: nearest}
time: {end: 0.1, steps: 5120}
exact: plane
