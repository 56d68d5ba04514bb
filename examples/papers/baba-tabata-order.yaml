# Baba and Tabata, Theorem 1.2: first order, here for a decaying wave that travels along the diagonal.
# For 1D or 3D, change the box and d together.
mesh: {box: [[0, 1], [0, 1]], cells: 32}
define: {d: 2, nu: 1e-4, wave: 1 + exp(-4*d*nu*t) * sin(2*(x + y + z - d*t))}
velocity: [1, 1, 1]
diffusivity: nu
initial: wave
boundary: {default: {inflow: wave}}
scheme: baba-tabata
time: {end: 0.25, cfl: 0.25}
exact: wave
