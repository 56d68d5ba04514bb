# Problem 3 of MT3DMS's manual: a leak of 1000 a day into an aquifer 10 m thick, of porosity 0.3.
mesh: {box: [[-150, 300], [-150, 150]], cells: [90, 60]}
capacity: 10 * 0.3
velocity: [1/3, 0]
diffusivity: {longitudinal: 10, transverse: 3}
points: {leak: {at: [0, 0], rate: 1000}}
time: {end: 365}
output: {probes: {a: [50, 0], b: [100, 30], c: [150, 0]}}
