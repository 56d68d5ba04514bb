# Problem 5 of MT3DMS's manual: a well injects 100 cubic metres a day. The projection finds the flow.
mesh: {box: [[0, 150]], cells: 75, radial: x}
capacity: 0.3
diffusivity: {longitudinal: 10, transverse: 10}
points: {well: {at: [0], water: 100, value: 1}}
boundary: {xmax: open}
time: {end: 27}
output: {probes: {r20: [20], r40: [40], r80: [80]}}
