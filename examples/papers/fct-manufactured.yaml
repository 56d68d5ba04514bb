# A manufactured solution with every term at once: a compressible flow that changes, a diffusivity that varies,
# a reaction, a source, and one boundary of each kind. For `form: advective`, set c to 0.
mesh: {box: [[0, 1], [0, 1]], cells: 32}
define:
  c: 1
  phase: 2*x + 3*y - 2*t
  u: 2 + sin(phase)
  ux: 2*cos(phase)
  uy: 3*cos(phase)
  pulse: 1 + sin(3*t)/2
  bx: pulse * (1 + x*y/2)
  by: pulse * y * (1 - y) * cos(2*x)
  div: pulse * (y/2 + (1 - 2*y) * cos(2*x))
  D: 0.002 * (1 + x + y^2)
  diffusion: 0.002 * (ux + 2*y*uy) - 13*D*sin(phase)
  r: 1 + x*cos(t)
velocity: [bx, by]
diffusivity: D
reaction: r
source: -2*cos(phase) + bx*ux + by*uy + c*div*u - diffusion + r*u
initial: u
boundary:
  xmin: {inflow: u - D*ux/bx}
  xmax: {value: u}
  ymin: {flux: -D*uy}
  ymax: {exchange: 0.5, ambient: u + D*uy/0.5}
time: {end: 0.5}
exact: u
