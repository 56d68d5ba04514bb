# Two species that are carried, diffuse and react nonlinearly. A and B are the solution that the sources are made for.
mesh: {box: [[0, 1], [0, 1]], cells: 32}
define:
  D: 0.002
  p: 3*x + 2*y - 2*t
  q: 2*x - 3*y + t
  A: 2 + sin(p)
  B: 2 + cos(q)
  meeting: a*b - A*B
velocity: [1, 0.5]
diffusivity: D
species:
  a:
    initial: A
    exact: A
    source: 2*cos(p) + 13*D*sin(p) - meeting
    boundary: {default: {value: A}}
  b:
    initial: B
    exact: B
    source: -1.5*sin(q) + 13*D*cos(q) + meeting - (b^2/(1 + a) - B^2/(1 + A))
    boundary: {default: {value: B}}
time: {end: 1}
