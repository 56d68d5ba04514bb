# Baba and Tabata, Theorem 4.1: with the fluxes of a stream function, u stays within its initial range, [1, 2].
mesh: {box: [[0, 1], [0, 1]], cells: 48}
velocity: {stream: sin(pi*x)^2 * sin(2*pi*y) / pi}
diffusivity: 1e-4
initial: 1 + (x > 0.5)
boundary: {default: closed}
scheme: baba-tabata
time: {end: 0.25}
