# Two tides in a bay with mud flats, and an outfall. Metres and seconds. No flow is given: the projection finds
# the one that fills and empties the bay.
mesh: {box: [[0, 6000], [0, 3000]], cells: [60, 30]}
define:
  period: 44712
  level: 1.5 * cos(2*pi*t/period)
  bed: 2*x/6000 - 0.7 - 7 * exp(-((y - 1500 - 500*sin(x/1200)) / 450)^2) * (1 - x/7500)
capacity: {value: level - bed, least: 0.02}
velocity: {project: true}
diffusivity: 1
points: {outfall: {at: [4000, 1400], water: 2, value: 100}}
boundary: {xmin: open, default: closed}
time: {end: 1.5*period}
output: {every: period/12, probes: {mouth: [500, 1700], flats: [3000, 2500]}}
