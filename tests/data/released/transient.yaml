# A case that brings out the fields of a run in time: a projection, errors, probes, and every term of the budget.
mesh: ../pitfalls/baseline_41.msh
velocity: {value: [1 + y, x], project: true}
diffusivity: 0.01
reaction: 0.5
source: 1
initial: x
exact: 1
form: advective
boundary: {inlet: {inflow: 1}, wall: {exchange: 0.1, ambient: 2}}
time: {end: 0.2}
output: {every: 0.1, checkpoint: 600, picture: false, probes: {well: [0.2, 0.3]}}
