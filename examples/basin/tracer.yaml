mesh: .
velocity: {file: ., field: phi}
diffusivity: 5e-5
boundary: {inlet: {inflow: 1}}
time: {end: 4000}
output: {every: 50}
