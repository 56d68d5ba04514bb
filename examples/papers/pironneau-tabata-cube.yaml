# Pironneau and Tabata, section 4.4: one turn of a hill in a cube.
mesh: {box: [[-1, 1], [-1, 1], [-1, 1]], cells: N}
define:
  N: 20
  hill: exp(-((x - 0.35*(cos(t) + sin(t)))^2 + (y - 0.35*(cos(t) - sin(t)))^2 + z^2) / 0.2)
velocity: [y, -x, 0]
initial: hill
boundary: {default: {value: hill}}
scheme: characteristics
time: {end: 2*pi, steps: N}
exact: hill
