# Robertson's autocatalytic reaction (1966), whose rates span nine orders of magnitude. Nothing is carried.
mesh: {box: [[0, 1]], cells: 1}
define: {slow: 0.04*a, fast: 1e4*b*c, fastest: 3e7*b^2}
species:
  a: {initial: 1, source: fast - slow}
  b: {source: slow - fast - fastest}
  c: {source: fastest}
time: {end: 40}
