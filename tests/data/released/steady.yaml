# A case that brings out the fields of a steady run.
mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 3}
scheme: baba-tabata
velocity: {value: [1 + y, x, 0], project: true}
diffusivity: 0.01
reaction: 0.5
source: 1
exact: 1
boundary: {xmin: {value: 1}}
time: steady
output: {picture: false, probes: {well: [0.2, 0.3, 0.4]}}
