mesh: square.geo
velocity: {file: ., time: latest, project: true}
initial: y > 0.05
boundary: {wall: closed}
time: {end: 1}
output: {every: 0.1, probes: {centre: [0.05, 0.05]}}
