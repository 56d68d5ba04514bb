# LeVeque's deformation flow winds a bell up, stops at t = T/2, and unwinds it.
mesh: {box: [[0, 1], [0, 1]], cells: 64}
define:
  T: 1.5
  bell: (1 + cos(pi * min(1, hypot(x - 0.5, y - 0.75)/0.15))) / 2
velocity: {stream: sin(pi*x)^2 * sin(pi*y)^2 * cos(pi*t/T) / pi}
initial: bell
boundary: {default: closed}
time: {end: T}
exact: bell
