mesh: .
velocity: {file: ., field: phi}
diffusivity: 5e-5
source: 1
time: steady
