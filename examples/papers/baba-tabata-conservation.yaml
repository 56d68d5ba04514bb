# Baba and Tabata, Theorem 1.1: in a closed domain with no obtuse cell, any flow keeps the mass and the sign.
mesh: {box: [[0, 1], [0, 1]], cells: 32}
velocity: [sin(3*y) + x, cos(4*x) - y^2]
diffusivity: 0.001
initial: hypot(x - 0.4, y - 0.5) < 0.25
boundary: {default: closed}
scheme: baba-tabata
time: {end: 10, steps: 10000}
