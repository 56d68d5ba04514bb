# Arithmetic alone, because the C library's transcendental functions may round differently on another processor.
mesh: ../../meshes/reference/disc-75.msh.gz
velocity: {stream: (x*x + y*y) * (1 + t) / 2 + 0.3*y}
diffusivity: 1e-3 * (1 + x*x)
reaction: 0.5 + x
source: y*y
initial: (x - 0.4)*(x - 0.4) + y*y < 0.09
boundary:
  rim: {inflow: 1 + t*x}
time: {end: 0.5}
output: {every: 0.25, picture: false}
