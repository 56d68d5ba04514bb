# Ohmori and Ushijima, problem (6.1). With `upwind: false`, Galerkin's method oscillates.
mesh: {box: [[0, 1], [0, 1]], cells: 10}
velocity: [1, 0]
diffusivity: 0.01
source: 1
boundary: {default: {value: 0}}
scheme: {name: ohmori-ushijima, upwind: true}
time: steady
