# A sample of version 1 of the case format, and the case of checkpoint-1.bin. Neither may ever change.
version: 1
mesh: {file: ../pitfalls/baseline_41.msh, refine: 1}
define: {nu: 0.01, r2: (x - 0.5)^2 + (y - 0.5)^2}
velocity: {value: [1 + y, 0], project: true}
diffusivity: {molecular: nu, longitudinal: 0.001, transverse: 0}
reaction: {regions: {default: 0.5}}
source: {file: ../fields/ascii.vtu, field: ramp}
initial: exp(-r2/0.2)
form: advective
boundary:
  inlet: {inflow: 1 + t}
  wall: {exchange: 0.1, ambient: 2}
  default: open
scheme: fct
time: {end: 0.5}
exact: 1
output: {every: 0.25, checkpoint: 600, probes: {well: [0.2, 0.3]}}
