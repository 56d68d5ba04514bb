# LeVeque's slotted cylinder, cone and hump, after one turn.
mesh: {box: [[0, 1], [0, 1]], cells: 128}
define:
  cylinder: hypot(x - 0.5, y - 0.75) <= 0.15 and (abs(x - 0.5) >= 0.025 or y >= 0.85)
  cone: max(0, 1 - hypot(x - 0.5, y - 0.25)/0.15)
  hump: (1 + cos(pi * min(1, hypot(x - 0.25, y - 0.5)/0.15))) / 4
velocity: [0.5 - y, x - 0.5]
initial: cylinder + cone + hump
time: {end: 2*pi}
exact: cylinder + cone + hump
