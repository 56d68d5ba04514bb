# Pironneau and Tabata, section 4.2: one turn of a hill that diffuses and decays.
mesh: ../../meshes/reference/disc-75.msh.gz
define:
  nu: 0.01
  width: 4*nu*t + 0.2
  hill: exp(-20*nu*t - ((x - 0.35*(cos(t) + sin(t)))^2 + (y - 0.35*(cos(t) - sin(t)))^2) / width)
velocity: [y, -x]
diffusivity: nu
reaction: 4*nu * (1/0.2 - 1/width)
initial: hill
boundary: {rim: {value: hill}}
scheme: characteristics
time: {end: 2*pi, steps: 23}
exact: hill
