# Dye enters one half of a duct, and a swirling flow mixes it as it passes the baffles.
mesh: ../meshes/mixer.geo
velocity:
  value: [1, 0.8 * sin(pi*y) * cos(pi*z/0.8), -0.64 * cos(pi*y) * sin(pi*z/0.8)]
  project: true
diffusivity: 0.004
boundary: {inlet: {inflow: y > 0.5}, wall: closed}
time: {end: 6}
output: {every: 1, probes: {left: [5, 0.25, 0.4], right: [5, 0.75, 0.4]}}
